"""A user's program that opens what the second release pickled, before it has imported rmpss. It is never changed."""

import pickle
from pathlib import Path

kept = pickle.loads(Path(__file__).with_name("objects.pickle").read_bytes())
kept = pickle.loads(pickle.dumps(kept))

import matplotlib  # noqa: E402
import rmpss  # noqa: E402

matplotlib.use("Agg")


def show(thing, *members):
    print(type(thing).__name__, type(thing) is getattr(rmpss, type(thing).__name__))
    for member in members:
        print(f"  {member}:", getattr(thing, member))


for result in (*(kept[name] for name in ("published", "named", "mixed", "noisy")), kept["stopped"].rmpss_result):
    show(result, "named", "fun", "fun_error", "outputs", "nfev", "nit", "success", "status", "message")
    show(result.history[-1], "nfev", "fun", "x")
    print(len(result.evaluations), result.evaluations.to_frame().tail(2).to_csv())
show(kept["evaluations"], "points", "values", "outputs")
show(kept["front"], "minimize", "maximize", "nfev", "nit", "success", "status", "names", "evaluations")
show(kept["plan"], "named", "fun", "fun_error", "outputs")
print(kept["front"].to_frame().to_csv(), kept["plan"].to_frame().to_csv(), sep="")

# These need the problem that each holds.
print(kept["noisy"].plot()[0].get_ylabel(), kept["front"].plot().get_xlabel())
print([len(kept[name].plot_predicted().collections[0].get_offsets()) for name in ("later", "plan")])

space = kept["space"]
show(space["held"], "weights", "lower")
show(space["held"].limits[0], "held", "upper")
show(space["held"].limits[1], "upper", "name")
show(space["lots"].limits[0], "members", "lower", "upper")
show(space["oven"], "lower", "upper", "step", "log")
show(space["salt"], "options")
show(space.limits[0], "coefficients", "upper")
show(space)
show(kept["blocks"]["hull"], "vertices")
show(kept["blocks"]["turn"], "m")
print(rmpss.minimize(lambda x: 1000, space, kept["start"], max_evals=1, earlier=kept["evaluations"]).fun)

show(kept["refusal"], "args", "reason")
show(kept["faults"][0], "args", "reason")
for warning in kept["faults"][1:]:
    show(warning, "args")
print([each is getattr(rmpss, each.__name__) for each in kept["callables"]])
