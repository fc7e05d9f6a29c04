namespace Rmpss.Trials;

/// <summary>The only order on trials: least violation of the bounds on outputs, and then least signed objective.</summary>
internal readonly record struct Score(double Violation, double Objective) : IComparable<Score>
{
    public static Score Failed => new(double.PositiveInfinity, double.PositiveInfinity);

    public bool IsFeasible => Violation == 0;

    public static bool operator <(Score a, Score b) =>
        a.Violation < b.Violation || a.Violation == b.Violation && a.Objective < b.Objective;

    public static bool operator >(Score a, Score b) => b < a;

    public int CompareTo(Score other) => (this > other).CompareTo(this < other);
}
