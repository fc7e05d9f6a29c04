namespace Rmpss.Numerics;

/// <summary>SplitMix64. System.Random takes only 32 bits of seed, and may change between .NET versions.</summary>
internal sealed class Rng(long seed)
{
    private ulong state = (ulong)seed;

    /// <summary>Uniform on the open interval from 0 to 1.</summary>
    public double Uniform()
    {
        state += 0x9E3779B97F4A7C15;
        var bits = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return (((bits ^ (bits >> 31)) >> 12) + 0.5) / (1L << 52);
    }

    public double Uniform(double low, double high) => low + (high - low) * Uniform();

    public double LogUniform(double low, double high) => low * Math.Pow(high / low, Uniform());

    public double Exponential() => -Math.Log(Uniform());

    public double Normal() => Math.Sqrt(2 * Exponential()) * double.CosPi(2 * Uniform());

    public int Below(int count) => (int)(Uniform() * count);

    public T Pick<T>(IReadOnlyList<T> items) => items[Below(items.Count)];

    public T[] Shuffled<T>(IEnumerable<T> items)
    {
        T[] result = [.. items];
        for (var i = result.Length - 1; i > 0; i--)
        {
            var j = Below(i + 1);
            (result[i], result[j]) = (result[j], result[i]);
        }

        return result;
    }
}
