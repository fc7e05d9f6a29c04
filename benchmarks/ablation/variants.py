"""The parts that can be left out, each as a substitution in the source of the core."""

import re
from dataclasses import dataclass
from pathlib import Path

CONTINUOUS, CONVEX, DISCRETE = ("suites", "real"), ("convex",), ("discrete",)
MULTIMODAL = ("rastrigin", "ackley", "ripples", "griewank", "uneven_rastrigin", "levy", "peaks", "waves",
              "rastrigin, bounded", "ripples, bounded", "galaxies", "hurricanes")
KINKED = ("tail_loss", "absolute_error", "minimax", "turnover", "worst_bowl", "tracking_norm", "drawdown", "industry30")
COARSE = ("five_digits", "single_precision", "large_offset", "jitter", "badly_scaled")
EDGES = ("flat_edges, convex", "curved_edge, convex", "cliff", "crashes")
STOPPING, VALLEYS = ("stopping", "hurricanes"), ("valleys",)


@dataclass(frozen=True)
class Variant:
    name: str
    file: str  # A class of the core.
    old: str  # Spaces match any white space, so that wrapping the source breaks nothing.
    new: str
    groups: tuple[str, ...] = CONTINUOUS  # The groups of families, or single families, that judge it.

    def path(self, core: Path) -> Path:
        [path] = core.rglob(f"{self.file}.cs")
        return path

    def source(self, core: Path) -> str:
        pattern = r"\s*".join(map(re.escape, self.old.split()))
        changed, count = re.subn(pattern, lambda _: self.new, self.path(core).read_text())
        if count != 1:
            raise ValueError(f"{self.name}: {self.old!r} is in {self.file}.cs {count} times, and should be there once.")
        return changed


def strategy(name: str, file: str, groups: tuple[str, ...]) -> Variant:
    return Variant(name, file, "public double Share =>", "public double Share => true ? 0 :", groups)


def rule(name: str, file: str, condition: str, groups: tuple[str, ...] = CONTINUOUS) -> Variant:
    """Makes a condition false."""
    return Variant(name, file, condition, f"false && {condition}", groups)


VARIANTS = [
    # Leaves nothing out, but skips a random number, to show what chance alone does.
    Variant("chance", "AdaptiveSearch", "var analysis =", "context.Rng.Uniform(); var analysis ="),

    strategy("response-surface", "ResponseSurface", ("clique", "corners", "C125.9")),
    strategy("implicit-filtering", "ImplicitFiltering", MULTIMODAL),
    strategy("multistart", "Multistart", MULTIMODAL),
    strategy("basin-hopping", "BasinHopping", ("long",)),
    strategy("coordinate-search", "CoordinateSearch", MULTIMODAL),
    strategy("evolution", "EvolutionStrategy", ("misclassified", "misranked", "jitter")),
    Variant("forgiving", "StrideScheduler", "? Remembered : 1", "? 1 : 1", MULTIMODAL),
    rule("descent-first", "AdaptiveSearch", "context.Region.Freedom < FewDirections"),
    Variant("filtering-first", "AdaptiveSearch", ".IsRugged)", ".IsRugged && false)", MULTIMODAL),
    rule("stretched-bowl", "ImplicitFiltering", "median > 0", MULTIMODAL),
    Variant("paired-hops", "CoordinateSearch", ", .. pairs]", "]", MULTIMODAL),
    Variant("close-line", "LandscapeAnalysis", "profiles.AddRange(", "_ = (", MULTIMODAL),
    Variant("trade-swaps", "StepwiseSelection", "!here.Failed &&", "false &&", ("fees",)),
    Variant("trade-restarts", "StepwiseSelection", "is true", "is true && tried.Count == 0", ("fees",)),

    Variant("cutting-planes", "LevelBundle", "bundle.Steepness ?? 0", "0.0", KINKED),
    Variant("space-dilation", "Bundle", "MostDilated = 150", "MostDilated = 0", ("50 weights",)),
    rule("flat-pieces", "LandscapeAnalysis", "isInReach &&", KINKED),
    Variant("kink-probe", "Descent", "|| await IsAtKink(within, slopes)", "", KINKED + CONVEX),
    Variant("either-side", "Bundle", "= !goesInwards", "= true", CONVEX),
    rule("orthants", "Descent", "costs is not null &&", CONVEX),
    Variant("backtracking", "LevelBundle", "freedom < DearDirections", "true", KINKED),
    Variant("faces", "KinkDescent", "SmallFace = 0.5", "SmallFace = 0", KINKED + CONVEX),
    Variant("hidden-constraints", "HiddenConstraint", "direction is null", "direction is null or [_, ..]", EDGES),
    rule("outgrown-planes", "HiddenConstraintEvaluator", "latest is not null && Vec", EDGES),
    rule("second-probes", "Stencil", "k < probed.Count && !twice", EDGES),
    Variant("active-set", "QuasiNewton", "active.Note(slopes);", ""),
    rule("second-derivatives", "QuasiNewton", "turn >= nextBendsTurn"),
    Variant("blind-steps", "QuasiNewton", "BlindSteps = 3", "BlindSteps = 0", COARSE),
    Variant("sharpening", "QuasiNewton", "await Sharpen()", "false", COARSE),
    Variant("scale-blend", "LimitedBfgs", "Blend = 0.4", "Blend = 0", ("50 weights", "valley", "valley, bounded")),
    Variant("free-step", "NewtonStep", ", hessian.FreeStep(g)", "", ("2,000 weights",)),
    rule("known-minima", "EarlyStop", "here.Value >= Math.Max(toBeat, known.Value)", CONVEX),
    rule("slow-descents", "EarlyStop", "turn >= GraceTurns", MULTIMODAL),

    Variant("late-sharpening", "QuasiNewton", "&& context.Oracle.Spent < HastePerCoordinate * region.Size", "",
            VALLEYS),
    Variant("ravines", "Descent", "Steep = 1e5", "Steep = 1e300", VALLEYS),
    rule("stiffening", "QuasiNewton", "turn == 0 && length", VALLEYS),
    Variant("deep-cuts", "LineSearch", "Shortest = 1e-13", "Shortest = 1e-7", VALLEYS),
    Variant("local-proofs", "LandscapeFeatures", "LeastProgress * SizeNear(value)", "LeastProgress * ValueRange",
            VALLEYS),

    rule("census", "AdaptiveSearch", "rule.AwaitsBasins", STOPPING),
    Variant("patience-doubtful", "StoppingRule", "DoubtfulPerWeight = 150", "DoubtfulPerWeight = 0", STOPPING),
    Variant("patience-basins", "StoppingRule", "BasinsPerWeight = 400", "BasinsPerWeight = 150", STOPPING),
    rule("patience-near-equals", "StoppingRule", "features.HasNearEquals", STOPPING),

    Variant("outliers", "Surrogate", "form.Noise is null || data.Levels", "true || data.Levels", ("typos", "uneven")),
    Variant("decimal-slips", "RelevancePursuit", "Slipped = 0.3, Dud = 0.3", "Slipped = 0, Dud = 0", ("typos",)),
    Variant("share-warp", "FeatureMap", "MostWarp = 12", "MostWarp = 0", ("clean",)),
    Variant("uneven-noise", "Prior", "MostNoiseSlopes = 50", "MostNoiseSlopes = 0", ("uneven",)),
    Variant("held-scales", "Prior", "Widening = 0.7", "Widening = 0", ("clean",)),
    Variant("group-levels", "Coregionalisation", "Math.Exp(theta[own.Level])", "0.0", ("days",)),
    Variant("group-shapes", "Coregionalisation", "own.Shape is { } k ?", "own.Shape is { } k && false ?",
            ("unrelated",)),
    Variant("chance-weighted", "BatchAcquisition", "isWeighed = designer", "isWeighed = false && designer",
            ("specification",)),
    Variant("quadratic-start", "Surrogate", ".. form.Noise is null ?", ".. true ?", ("noisy",)),

    Variant("refinement", "IteratedLocalSearch", "PassedShare, RefineNext", "0, RefineNext", DISCRETE),
    Variant("best-first", "IteratedLocalSearch", "PassedShare, ExploreNext", "0, ExploreNext", DISCRETE),
    Variant("fresh-walks", "IteratedLocalSearch", "RestartShare, Restart", "0, Restart", DISCRETE),
    Variant("longer-moves", "IteratedLocalSearch", "await Extend(here, better)", "better", DISCRETE),
    Variant("move-model", "IteratedLocalSearch", "moves.Learn(here, trials);", "", DISCRETE),
]
