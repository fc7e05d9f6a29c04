namespace Rmpss.Spaces.Charts;

/// <summary>A box without its limits, checked. Its bounds may be infinite, but a chart needs finite ones.</summary>
internal sealed record Ranges(Labels Labels, double[] Lower, double[] Upper, bool[] IsLog, DiscreteRules Rules)
{
    public static Ranges Of(Box box)
    {
        Require.That(box.Count >= 1, $"A box needs at least one coordinate.");
        Require.That(
            (box.Names?.Count ?? box.Count) == box.Count,
            $"A box has {Text.Count(box.Count, "coordinate")}, but {Text.Count(box.Names?.Count ?? 0, "name")}.",
            "names"
        );
        Require.Distinct(box.Names ?? [], "coordinate", "names");
        var labels = new Labels(box.Count, "coordinate", box.Names);
        var (lower, upper) = labels.Bounds([.. box.Lower], [.. box.Upper]);
        double[] flags = [.. box.Log.Select(log => log ? 1.0 : 0)];
        flags = labels.Expand(flags.Length <= 1 ? (PerWeight)flags.Sum() : flags, "log", null);
        foreach (var i in Enumerable.Range(0, box.Count).Where(i => flags[i] > 0))
        {
            Require.That(
                lower[i] > 0 && double.IsFinite(upper[i]),
                $"On a log scale, {labels[i]} needs positive, finite bounds, not {lower[i]} to {upper[i]}.",
                "log"
            );
        }

        return new(labels, lower, upper, Array.ConvertAll(flags, flag => flag > 0), DiscreteRules.Of(box, labels));
    }
}
