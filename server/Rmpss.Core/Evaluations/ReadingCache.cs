namespace Rmpss.Evaluations;

/// <summary>The readings of the latest points that did not fail, by their keys.</summary>
internal sealed class ReadingCache
{
    /// <summary>At least this many are kept. A search is told that an older point failed, and goes elsewhere.</summary>
    private const int Capacity = 1 << 17;

    private Dictionary<UInt128, Entry> recent = [],
        older = [];

    public Entry? this[UInt128 key] => recent.GetValueOrDefault(key) ?? older.GetValueOrDefault(key);

    public void Add(UInt128 key, Entry entry)
    {
        (recent, older) = recent.Count < Capacity ? (recent, older) : ([], recent);
        recent[key] = entry;
    }

    public sealed record Entry(double[] Readings, IReadOnlyDictionary<string, double> Outputs);
}
