namespace Rmpss;

/// <summary>Chance in the function's values. A number stands for their standard deviation.</summary>
/// <param name="Deviation">Their standard deviation, or null to have it estimated.</param>
public sealed record Noise(double? Deviation)
{
    /// <summary>Noise of a size that is to be estimated.</summary>
    public static Noise Unknown { get; } = new(Deviation: null);

    /// <summary>Noise of this standard deviation.</summary>
    public static implicit operator Noise(double deviation) => new(deviation);
}
