using Rmpss.Numerics;

namespace Rmpss.Trials;

/// <summary>
/// Gives evaluations their <see cref="Score"/>. The violation is Σ miss_k / range_k over the outputs that break their
/// bounds, with each range taken over all the rows noted, so that their order cannot matter.
/// </summary>
/// <param name="sense">Of the objective.</param>
/// <param name="named">Null for a function of one number, which has no bounds to break.</param>
/// <param name="hasWalls">Whether the space is a window, whose ranges are wider than a user would have made them.</param>
internal sealed class Scorer(Sense sense, OutputBounds? named, bool hasWalls = false)
{
    /// <summary>The rounding of a sum, in last digits of its size.</summary>
    private const double LastDigits = 16;

    /// <summary>Scores that differ by less than this share of the outputs' ranges are those of one optimum.</summary>
    private const double Alike = 1e-6;

    /// <summary>An equality may be missed by this share, since rounding seldom lets one hold exactly.</summary>
    private readonly double equalityTolerance = hasWalls ? 1e-10 : 1e-8;

    private readonly IReadOnlyList<Bounds> bounds = named?.Bounds ?? [];
    private readonly double[] least = Vec.Filled(named?.Names.Count ?? 0, double.PositiveInfinity);
    private readonly double[] most = Vec.Filled(named?.Names.Count ?? 0, double.NegativeInfinity);
    private readonly double?[] sizes = new double?[named?.Names.Count ?? 0];

    /// <summary>Changes whenever a scale does, and with it perhaps the scores of old rows.</summary>
    public int Revision { get; private set; }

    /// <summary>Without equalities, no change of scale can move a row in or out of the bounds.</summary>
    public bool HasEqualities => bounds.Any(range => range.Low == range.High);

    public Score Of(Evaluation row) => Of(row.Value, row.Outputs);

    public Score Of(double value, IReadOnlyDictionary<string, double>? outputs) =>
        double.IsFinite(value) ? new(Violation(named?.Read(outputs)), sense.Signed(value)) : Score.Failed;

    public Score Of(double[] outputs) => new(Violation(outputs), sense.Signed(outputs[0]));

    /// <summary>Whether an evaluation is within the bounds and better than a record, which is NaN at first.</summary>
    public bool Improves(double value, IReadOnlyDictionary<string, double>? outputs, double record) =>
        sense.IsBetter(value, record) && Of(value, outputs).IsFeasible;

    public bool AreAlike(Score a, Score b) =>
        Math.Abs(a.Violation - b.Violation) <= Alike
        && (a.Violation > Alike || Math.Abs(a.Objective - b.Objective) <= Alike * RangeOf(0));

    /// <summary>0 just if every bound holds.</summary>
    public double Violation(double[]? outputs) => outputs is null ? 0 : Broken(outputs).Sum(broken => broken.Share);

    /// <summary>The output that adds most to a violation.</summary>
    public int MostBroken(double[] outputs) => Broken(outputs).MaxBy(broken => broken.Share).Output;

    /// <summary>The most that any equality uses of its tolerance.</summary>
    public double ShareOfTolerance(double[] outputs) =>
        outputs.Select((y, k) => ToleranceOf(k) > 0 && !IsConstant(k) ? bounds[k].Miss(y) / ToleranceOf(k) : 0).Max();

    public void Note(IReadOnlyDictionary<string, double>? outputs)
    {
        foreach (var (k, output) in (named?.Read(outputs) ?? []).Index())
        {
            Revision += output < least[k] || output > most[k] ? 1 : 0;
            least[k] = Math.Min(least[k], output);
            most[k] = Math.Max(most[k], output);
        }
    }

    /// <summary>
    /// Takes an output's size from the first slope that is measured. One far point can widen its range without limit, which
    /// must not loosen an equality.
    /// </summary>
    public void NoteSlope(int output, double value, double slope)
    {
        Revision += sizes[output] is null ? 1 : 0;
        sizes[output] ??= Vec.MaxNorm([slope, value, bounds[output].Low]);
    }

    /// <summary>The range of an output so far, or a stand-in while it has none.</summary>
    public double RangeOf(int output) =>
        most[output] > least[output] ? Math.Min(most[output] - least[output], double.MaxValue)
        : Math.Abs(most[output]) is > 0 and < double.PositiveInfinity and var size ? size * Vec.Epsilon
        : 1;

    /// <summary>The most that a weighted sum of the outputs can have varied.</summary>
    public double RangeOf(double[] weights) => weights.Select((weight, k) => Math.Abs(weight) * RangeOf(k)).Sum();

    /// <summary>Whether an output has varied by rounding at most, as one does that restates the total.</summary>
    public bool IsConstant(int output) => most[output] - least[output] <= RoundingOf(output);

    /// <summary>The names of the outputs that miss their bounds.</summary>
    public string[] Missed(IReadOnlyDictionary<string, double> outputs) =>
        [.. Broken(named?.Read(outputs) ?? []).Select(broken => named!.Names[broken.Output])];

    /// <summary>The same in words, and by how much they miss.</summary>
    public string Misses(IReadOnlyDictionary<string, double> outputs) =>
        Text.List(
            from name in Missed(outputs)
            let range = named!.Names.Zip(bounds).First(entry => entry.First == name).Second
            let isHigh = outputs[name] > range.High
            select $"{Text.Quote(name)} is {Text.Number(outputs[name], 6)}, "
                + $"{Text.Number(range.Miss(outputs[name]), 3)} {(isHigh ? "above" : "below")} its bound of "
                + Text.Number(isHigh ? range.High : range.Low)
        );

    private IEnumerable<(int Output, double Share)> Broken(double[] outputs) =>
        from k in Enumerable.Range(0, outputs.Length)
        let miss = bounds[k].Miss(outputs[k])
        where miss > ToleranceOf(k)
        select (k, Math.Max(double.Epsilon, miss / RangeOf(k)));

    private double RoundingOf(int output) => LastDigits * Vec.Epsilon * Math.Abs(most[output]);

    private double ToleranceOf(int output) =>
        bounds[output].Low != bounds[output].High || !(most[output] > least[output]) ? 0
        : IsConstant(output) ? RoundingOf(output)
        : equalityTolerance * Math.Min(RangeOf(output), sizes[output] is > 0 and var size ? size : double.MaxValue);
}
