"""The parts that can be left out, each as a substitution in the source of the core."""

import re
from dataclasses import dataclass
from pathlib import Path

SEARCH = Path("Searches", "Adaptive")
CONTINUOUS, CONVEX, DISCRETE = ("suites", "real"), ("convex",), ("discrete",)
STOPPING, VALLEYS = ("stopping", "real"), ("valleys",)


@dataclass(frozen=True)
class Variant:
    name: str
    file: str  # A class in SEARCH or below it.
    old: str  # Spaces match any white space, so that wrapping the source breaks nothing.
    new: str
    groups: tuple[str, ...] = CONTINUOUS  # The families that judge it.

    def path(self, core: Path) -> Path:
        [path] = (core / SEARCH).rglob(f"{self.file}.cs")
        return path

    def source(self, core: Path) -> str:
        pattern = r"\s*".join(map(re.escape, self.old.split()))
        changed, count = re.subn(pattern, lambda _: self.new, self.path(core).read_text())
        if count != 1:
            raise ValueError(f"{self.name}: {self.old!r} is in {self.file}.cs {count} times, and should be there once.")
        return changed


def strategy(name: str, file: str) -> Variant:
    return Variant(name, file, "public double Share =>", "public double Share => true ? 0 :")


def rule(name: str, file: str, condition: str, groups: tuple[str, ...] = CONTINUOUS) -> Variant:
    """Makes a condition false."""
    return Variant(name, file, condition, f"false && {condition}", groups)


def reseeded(name: str, draws: int, groups: tuple[str, ...]) -> Variant:
    """Leaves nothing out, but skips some random numbers, to show how far chance alone moves a figure."""
    return Variant(name, "Survey", "var (oracle, rng) = (terrain.Oracle, terrain.Rng);",
                   "var (oracle, rng) = (terrain.Oracle, terrain.Rng);" + "rng.Uniform();" * draws, groups)


VARIANTS = [
    reseeded("chance", 1, CONTINUOUS),

    strategy("response-surface", "ResponseSurface"),
    strategy("implicit-filtering", "ImplicitFiltering"),
    strategy("multistart", "Multistart"),
    strategy("basin-hopping", "BasinHopping"),
    strategy("coordinate-search", "CoordinateSearch"),
    strategy("evolution", "EvolutionStrategy"),
    Variant("forgiving", "Scheduler", "? Remembered : 1", "? 1 : 1"),
    rule("descent-first", "AdaptiveSearch", "terrain.Region.Freedom < FewDirections"),
    rule("filtering-first", "AdaptiveSearch", "traits.IsRugged"),
    rule("stretched-bowl", "ImplicitFiltering", "typical > 0"),
    Variant("paired-hops", "CoordinateSearch", ".Concat(pairs)", ""),
    Variant("single-hops", "CoordinateSearch", ".Concat(singles)", ""),
    Variant("smoothed-ladders", "CoordinateSearch", ", smoothest }", "}"),
    Variant("negative-weights", "MaEs", "* signedWeights[rank]", "* weights[rank]"),

    Variant("cutting-planes", "LevelBundle", "!await Cut(here.Point, radius) && planes.Count == 0", "true"),
    Variant("space-dilation", "SpaceDilation", "Dilation = 2", "Dilation = 1", CONTINUOUS + CONVEX),
    rule("flat-pieces", "Survey", "!traits.IsCoarse"),
    Variant("kink-probe", "Descent", "&& !await IsAtKink(descent.Slopes)", ""),
    Variant("either-side", "LevelBundle", "(goesInwards = !goesInwards)", "true", CONVEX),
    rule("orthants", "Descent", "anchor is not null &&", CONVEX),
    Variant("backtracking", "LevelBundle", "terrain.Region.Freedom < DearDirections", "true"),
    rule("cliff", "Descent", "here.Value <= stop.ToBeat ?", CONTINUOUS + CONVEX),
    Variant("active-set", "QuasiNewton", "active.Note(Slopes);", ""),
    rule("second-derivatives", "QuasiNewton", "turn >= nextBendsTurn"),
    Variant("blind-steps", "QuasiNewton", "BlindSteps = 3", "BlindSteps = 0"),
    Variant("sharpening", "QuasiNewton", "|| await Sharpen()", ""),
    rule("wide-line-search", "LineSearch", "cost >= DearDirection"),
    rule("known-minima", "EarlyStop", "here.Value >= Math.Max(value, minimum.Value)"),
    rule("slow-descents", "EarlyStop", "turn >= GraceTurns"),

    Variant("late-sharpening", "QuasiNewton", "&& terrain.Oracle.Spent < HastePerCoordinate * region.Size", "",
            VALLEYS),
    rule("stiffening", "QuasiNewton", "turn == 0 && length", VALLEYS),
    Variant("deep-cuts", "LineSearch", "Shortest = 1e-13", "Shortest = 1e-7", VALLEYS),
    Variant("local-proofs", "Traits", "LeastProgress * SizeNear(value)", "LeastProgress * Relief", VALLEYS),

    Variant("patience-doubtful", "Patience", "DoubtfulPerWeight = 150", "DoubtfulPerWeight = 0", STOPPING),
    Variant("patience-basins", "Patience", "BasinsPerWeight = 400", "BasinsPerWeight = 150", STOPPING),
    Variant("patience-as-long-again", "Patience", ", spentAtRecord - spentByOthers);", ", 0);", STOPPING),
    rule("patience-near-equals", "Patience", "traits is { HasBasins: true, HasNearEquals: true }",
         STOPPING),

    Variant("refinement", "DiscreteSearch", "PassedShare, RefineNext", "0, RefineNext", DISCRETE),
    Variant("best-first", "DiscreteSearch", "PassedShare, ExploreNext", "0, ExploreNext", DISCRETE),
    Variant("fresh-walks", "DiscreteSearch", "RestartShare, Restart", "0, Restart", DISCRETE),
    Variant("longer-moves", "DiscreteSearch", "await Extend(here, better)", "better", DISCRETE),
    Variant("move-model", "DiscreteSearch", "hunch.Learn(here, trials);", "", DISCRETE),
    Variant("screening", "Multistart", "Math.Min(count, MostSamples)", "1"),
    Variant("model-hops", "ResponseSurface", "start % 2 == 0", "true"),
]
