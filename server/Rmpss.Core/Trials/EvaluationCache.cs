using Rmpss.Numerics;

namespace Rmpss.Trials;

/// <summary>
/// The signed objectives of at least the <paramref name="capacity"/> points that were used last, in two generations. A
/// point is known by its key from <see cref="PointKeys"/>, so memory does not grow with its length.
/// </summary>
internal sealed class EvaluationCache(int capacity = 1 << 20)
{
    /// <summary>Named outputs are large, so only this many are kept. A search takes an older point for a failure.</summary>
    private const int OutputsKept = 1 << 17;

    private Generation recent = new(new(256), [], []);
    private Generation older = new(new(0), [], []);

    /// <inheritdoc cref="KeyTable.Prefetch"/>
    public void Prefetch(ReadOnlySpan<UInt128?> keys)
    {
        foreach (var key in keys)
        {
            recent.Keys.Prefetch(key.GetValueOrDefault());
            if (older.Keys.Count > 0)
            {
                older.Keys.Prefetch(key.GetValueOrDefault());
            }
        }
    }

    public bool TryGet(UInt128 key, out double value)
    {
        var number = recent.Keys.Find(key);
        if (number < 0 && older.Keys.Count > 0 && older.Keys.Find(key) is >= 0 and var old)
        {
            number = Add(key, older.Values[old], older.Outputs.GetValueOrDefault(old));
        }

        value = number < 0 ? 0 : recent.Values[number];
        return number >= 0;
    }

    public IReadOnlyDictionary<string, double>? OutputsOf(UInt128 key) =>
        recent.Outputs.GetValueOrDefault(recent.Keys.Find(key))
        ?? older.Outputs.GetValueOrDefault(older.Keys.Find(key));

    public void Add(
        ReadOnlySpan<UInt128> keys,
        ReadOnlySpan<double> values,
        IReadOnlyDictionary<string, double>?[]? outputs
    )
    {
        for (var i = 0; i < keys.Length; i++)
        {
            recent.Keys.PrefetchAhead(keys, i);
            Add(keys[i], values[i], outputs?[i]);
        }
    }

    /// <summary>Returns the key's number in the recent generation.</summary>
    public int Add(UInt128 key, double value, IReadOnlyDictionary<string, double>? outputs = null)
    {
        if (recent.Keys.Count >= capacity)
        {
            (recent, older) = (older, recent);
            recent.Keys.Clear();
            recent.Values.Clear();
            recent.Outputs.Clear();
        }

        var number = recent.Keys.Add(key);
        if (number == recent.Values.Count)
        {
            recent.Values.Add(value);
        }

        recent.Values[number] = value;
        if (outputs is { Count: > 0 })
        {
            recent.Outputs[number] = outputs;
            recent.Outputs.Remove(number - OutputsKept);
        }

        return number;
    }

    private sealed record Generation(
        KeyTable Keys,
        List<double> Values,
        Dictionary<int, IReadOnlyDictionary<string, double>> Outputs
    );
}
