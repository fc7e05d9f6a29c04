using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Rmpss.Running;

/// <summary>
/// The values of at least the <paramref name="capacity"/> points that were used last. A point is known by
/// a 128-bit hash, so memory does not grow with its length; a collision is rarer than a hardware fault.
/// </summary>
internal sealed class ValueCache(int capacity = 1 << 20)
{
    private Dictionary<UInt128, double> recent = [],
        older = [];

    public static UInt128 KeyOf(ReadOnlySpan<double> point) => XxHash128.HashToUInt128(MemoryMarshal.AsBytes(point));

    public bool TryGet(UInt128 key, out double value)
    {
        if (recent.TryGetValue(key, out value))
        {
            return true;
        }

        if (!older.TryGetValue(key, out value))
        {
            return false;
        }

        Add(key, value);
        return true;
    }

    public void Add(UInt128 key, double value)
    {
        if (recent.Count >= capacity)
        {
            (recent, older) = (older, recent);
            recent.Clear();
        }

        recent[key] = value;
    }
}
