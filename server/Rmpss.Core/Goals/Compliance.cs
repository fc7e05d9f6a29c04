using Rmpss.Numerics;

namespace Rmpss.Goals;

/// <summary>How far points are from the bounds on outputs, as shares of the range that each output has shown.</summary>
/// <param name="demands">The bounds.</param>
/// <param name="hasWalls">Whether the space is a window, whose ranges are wider than a user would have made them.</param>
internal sealed class Compliance(Demands demands, bool hasWalls = false)
{
    /// <summary>The rounding of a sum, in last digits of its size.</summary>
    private const double LastDigits = 16;

    /// <summary>An equality may be missed by this share, since rounding seldom lets one hold exactly.</summary>
    private readonly double equality = hasWalls ? 1e-10 : 1e-8;

    private readonly double[] least = Vec.Filled(demands.Names.Count, double.PositiveInfinity),
        most = Vec.Filled(demands.Names.Count, double.NegativeInfinity);

    private readonly double?[] sizes = new double?[demands.Names.Count];

    public Demands Demands => demands;

    public void Note(double[] readings)
    {
        foreach (var (k, reading) in readings.Index())
        {
            (least[k], most[k]) = (Math.Min(least[k], reading), Math.Max(most[k], reading));
        }
    }

    /// <summary>
    /// Takes an output's size from the first slope that is measured. One far point can widen its range without limit, which
    /// must not loosen an equality.
    /// </summary>
    public void NoteSlope(int output, double reading, double slope) =>
        sizes[output] ??= Math.Max(slope, Math.Max(Math.Abs(reading), Math.Abs(demands.Bounds[output].Low)));

    /// <summary>The range of an output so far, or a stand-in while it has none.</summary>
    public double RangeOf(int output) =>
        most[output] > least[output] ? Math.Min(most[output] - least[output], double.MaxValue)
        : Math.Abs(most[output]) is > 0 and < double.PositiveInfinity and var size ? size * Vec.Epsilon
        : 1;

    /// <summary>Whether an output has varied by rounding at most, as one does that restates the total.</summary>
    public bool IsConstant(int output) => most[output] - least[output] <= RoundingOf(output);

    /// <summary>The most that a weighted sum of the outputs can have varied.</summary>
    public double RangeOf(double[] weights) => weights.Select((weight, k) => Math.Abs(weight) * RangeOf(k)).Sum();

    /// <summary>The sum of the misses; 0 just if every bound holds.</summary>
    public double Excess(double[] readings) =>
        Broken(readings).Sum(k => Math.Max(double.Epsilon, demands.Bounds[k].Miss(readings[k]) / RangeOf(k)));

    public string[] Missed(double[] readings) => [.. Broken(readings).Select(k => demands.Names[k])];

    /// <summary>Names the outputs that miss their bounds, and by how much.</summary>
    public string Misses(double[] readings) =>
        Text.List(
            from k in Broken(readings)
            let bounds = demands.Bounds[k]
            let isHigh = readings[k] > bounds.High
            select $"{Text.Quote(demands.Names[k])} is {Text.Number(readings[k], 6)}, "
                + $"{Text.Number(bounds.Miss(readings[k]), 3)} {(isHigh ? "above" : "below")} its bound of "
                + Text.Number(isHigh ? bounds.High : bounds.Low)
        );

    private IEnumerable<int> Broken(double[] readings) =>
        Enumerable
            .Range(0, readings.Length)
            .Where(k =>
                demands.Bounds[k] is var bounds
                && bounds.Miss(readings[k]) > (bounds.Low == bounds.High && most[k] > least[k] ? Leeway(k) : 0)
            );

    private double RoundingOf(int output) => LastDigits * Vec.Epsilon * Math.Abs(most[output]);

    private double Leeway(int output) =>
        IsConstant(output)
            ? RoundingOf(output)
            : equality * (sizes[output] is > 0 and var size ? Math.Min(size, RangeOf(output)) : RangeOf(output));
}
