namespace Rmpss.Goals;

/// <summary>The one rule by which values are compared. A rank is lower when better, and +infinity for a failure.</summary>
internal readonly record struct Ranking(Goal Goal)
{
    public double RankOf(double value) => double.IsFinite(value) ? Signed(value) : double.PositiveInfinity;

    public double ValueOf(double rank) => double.IsFinite(rank) ? Signed(rank) : double.NaN;

    public bool IsBetter(double value, double than) => RankOf(value) < RankOf(than);

    public bool Reaches(double value, double? target) =>
        target is { } level && double.IsFinite(value) && Signed(value) <= Signed(level);

    /// <summary>How much better a value is than another; 0 if it is not, or if either is a failure.</summary>
    public double Gain(double from, double to) => double.IsFinite(from) && IsBetter(to, from) ? Math.Abs(to - from) : 0;

    private double Signed(double value) => Goal == Goal.Maximize ? -value : value;
}
