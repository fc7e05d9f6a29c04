namespace Rmpss.Evaluations;

/// <summary>A point and its value as a search sees it: lower is better, and a failure is +infinity.</summary>
internal readonly record struct Trial(double[] Point, double Value)
{
    public bool Failed => double.IsPositiveInfinity(Value);

    /// <summary>The better of the two; this one on a tie.</summary>
    public Trial Or(Trial other) => other.Value < Value ? other : this;
}
