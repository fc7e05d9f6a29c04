namespace Rmpss.Models;

/// <summary>The scale that an output is modelled on: as it is, or s · log(s · y) for values that all have the sign s.</summary>
/// <param name="Sign">0 for no logarithm.</param>
internal readonly record struct OutputScale(int Sign)
{
    /// <summary>Values whose sizes span less than this factor look much the same on either scale.</summary>
    private const double LeastSpan = 3;

    /// <summary>The log scale, if it could suit these values.</summary>
    public static OutputScale? LogFor(IEnumerable<double> values)
    {
        var (least, most) = (values.Min(), values.Max());
        return least > 0 && most > LeastSpan * least ? new(1)
            : most < 0 && least < LeastSpan * most ? new(-1)
            : null;
    }

    /// <summary>It is infinite for a value of the wrong sign.</summary>
    public double Apply(double value) => Sign == 0 ? value : Sign * Math.Log(Math.Max(0, Sign * value));

    public double Invert(double scaled) =>
        Sign == 0 ? scaled : Sign * Math.Min(Math.Exp(Sign * scaled), double.MaxValue);

    /// <summary>The derivative of the value by the scaled one.</summary>
    public double StretchAt(double scaled) => Sign == 0 ? 1 : Math.Abs(Invert(scaled));
}
