namespace Rmpss.Evaluations;

/// <summary>The readings of the latest points that did not fail, by their keys.</summary>
internal sealed class ReadingCache
{
    /// <summary>At least this many are kept. A search is told that an older point failed, and goes elsewhere.</summary>
    private const int Capacity = 1 << 17;

    private Dictionary<UInt128, double[]> recent = [],
        older = [];

    public double[]? this[UInt128 key] => recent.GetValueOrDefault(key) ?? older.GetValueOrDefault(key);

    public void Add(UInt128 key, double[] readings)
    {
        (recent, older) = recent.Count < Capacity ? (recent, older) : ([], recent);
        recent[key] = readings;
    }
}
