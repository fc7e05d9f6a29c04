namespace Rmpss.Trials;

/// <summary>An evaluation as a search sees it: a point of the region, and the signed objective there.</summary>
internal readonly record struct Trial(double[] Point, double Value)
{
    public bool Failed => double.IsPositiveInfinity(Value);

    /// <summary>The better of the two; this one on a tie.</summary>
    public Trial Or(Trial other) => other.Value < Value ? other : this;
}

/// <summary>A trial of a function with several outputs, in the order of <see cref="OutputBounds.Names"/>.</summary>
internal sealed record VectorTrial(double[] Point, double[] Outputs);
