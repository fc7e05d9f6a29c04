namespace Rmpss.Trials;

/// <summary>The sense of optimisation. Searches minimise the signed objective: ±f, and +∞ for a failure.</summary>
internal readonly record struct Sense(Goal Goal)
{
    public double Sign => Goal == Goal.Maximize ? -1 : 1;

    public double Signed(double value) => double.IsFinite(value) ? Sign * value : double.PositiveInfinity;

    public double Unsigned(double objective) => double.IsFinite(objective) ? Sign * objective : double.NaN;

    public bool IsBetter(double value, double than) => Signed(value) < Signed(than);

    public bool Reaches(double value, double? target) => double.IsFinite(value) && Sign * value <= Sign * target;

    /// <summary>How much better a value is than another; 0 if it is not, or if either is a failure.</summary>
    public double Gain(double from, double to) => double.IsFinite(from) && IsBetter(to, from) ? Math.Abs(to - from) : 0;
}
