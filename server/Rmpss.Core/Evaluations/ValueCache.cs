using Rmpss.Numerics;

namespace Rmpss.Evaluations;

/// <summary>
/// The values of at least the <paramref name="capacity"/> points that were used last. A point is known by
/// its key from <see cref="PointKeys"/>, so memory does not grow with its length.
/// </summary>
internal sealed class ValueCache(int capacity = 1 << 20)
{
    private (KeyTable Keys, List<double> Values) recent = (new(256), []),
        older = (new(0), []);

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
        if (recent.Keys.Find(key) is >= 0 and var number)
        {
            value = recent.Values[number];
            return true;
        }

        if (older.Keys.Count > 0 && older.Keys.Find(key) is >= 0 and var oldNumber)
        {
            value = older.Values[oldNumber];
            Add(key, value);
            return true;
        }

        value = 0;
        return false;
    }

    public void Add(ReadOnlySpan<UInt128> keys, ReadOnlySpan<double> values)
    {
        for (var i = 0; i < keys.Length; i++)
        {
            recent.Keys.PrefetchAhead(keys, i);
            Add(keys[i], values[i]);
        }
    }

    public void Add(UInt128 key, double value)
    {
        if (recent.Keys.Count >= capacity)
        {
            (recent, older) = (older, recent);
            recent.Keys.Clear();
            recent.Values.Clear();
        }

        if (recent.Keys.Add(key) is var number && number < recent.Values.Count)
        {
            recent.Values[number] = value;
        }
        else
        {
            recent.Values.Add(value);
        }
    }
}
