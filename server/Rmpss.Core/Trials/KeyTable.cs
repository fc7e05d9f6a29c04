using System.Numerics;
using System.Runtime.CompilerServices;

namespace Rmpss.Trials;

/// <summary>
/// Numbers keys in the order of their arrival. Nearly every key that a run looks up is new, and a Dictionary
/// misses the processor's cache several times to find that out; here it takes one look at a small table.
/// </summary>
internal sealed class KeyTable(int expected)
{
    /// <summary>How many keys are prefetched together.</summary>
    public const int Lookahead = 64;

    private UInt128[] keys = GC.AllocateUninitializedArray<UInt128>(SlotsFor(expected) / 2);

    /// <summary>Open addressing. A slot's low bits hold a key's number plus 1, and the rest some of its hash.</summary>
    private uint[] slots = new uint[SlotsFor(expected)];

    public int Count { get; private set; }

    public ReadOnlySpan<UInt128> InOrder => keys.AsSpan(0, Count);

    /// <summary>Brings a key's slot into the processor's cache. Many in a row take the time of a few.</summary>
    /// <remarks>Inlined, the read would be dropped as unused.</remarks>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public uint Prefetch(UInt128 key) => slots[HomeOf(HashOf(key))];

    /// <summary>To be called before each of a row of keys is used.</summary>
    public void PrefetchAhead(ReadOnlySpan<UInt128> row, int index)
    {
        for (var i = index; index % Lookahead == 0 && i < Math.Min(row.Length, index + Lookahead); i++)
        {
            Prefetch(row[i]);
        }
    }

    /// <summary>The key's number, or -1.</summary>
    public int Find(UInt128 key) => NumberAt(SlotOf(key));

    /// <summary>The key's number, which is the old <see cref="Count"/> if it is new.</summary>
    public int Add(UInt128 key)
    {
        if (Count == keys.Length)
        {
            Grow();
        }

        var slot = SlotOf(key);
        if (slots[slot] == 0)
        {
            keys[Count] = key;
            Count++;
            slots[slot] = TagOf(HashOf(key)) | (uint)Count;
        }

        return NumberAt(slot);
    }

    public void Clear()
    {
        Array.Clear(slots);
        Count = 0;
    }

    private static int SlotsFor(int count) => (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(4, 2 * count));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HashOf(UInt128 key) => (ulong)(key >> 64) ^ (ulong)key * 0x9E3779B97F4A7C15;

    private int HomeOf(ulong hash) => (int)(hash >> 32) & (slots.Length - 1);

    private uint TagOf(ulong hash) => (uint)hash & ~(uint)(slots.Length - 1);

    private int NumberAt(int slot) => (int)(slots[slot] & (uint)(slots.Length - 1)) - 1;

    /// <summary>The slot that holds the key, or the empty one where it belongs.</summary>
    private int SlotOf(UInt128 key)
    {
        var hash = HashOf(key);
        var mask = slots.Length - 1;
        var (slot, tag) = (HomeOf(hash), TagOf(hash));
        while (slots[slot] != 0 && !(TagOf(slots[slot]) == tag && keys[NumberAt(slot)] == key))
        {
            slot = (slot + 1) & mask;
        }

        return slot;
    }

    private void Grow()
    {
        var old = keys;
        keys = GC.AllocateUninitializedArray<UInt128>(2 * old.Length);
        slots = new uint[4 * old.Length];
        Count = 0;
        for (var i = 0; i < old.Length; i++)
        {
            PrefetchAhead(old, i);
            Add(old[i]);
        }
    }
}
