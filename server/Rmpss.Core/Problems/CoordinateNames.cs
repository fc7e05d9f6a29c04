namespace Rmpss;

/// <summary>Finds a coordinate by its label, such as "oven.heat", or by "heat" alone if no other block has that.</summary>
internal sealed class CoordinateNames
{
    private readonly string[] labels;
    private readonly ILookup<string, int> byLabel,
        byOwnName;

    public CoordinateNames(Space space)
    {
        labels = [.. space.Labels];
        string[] prefixes =
        [
            .. space.Blocks.SelectMany(entry =>
                Enumerable.Repeat(entry.Name == "" || entry.Block is Choice ? "" : $"{entry.Name}.", entry.Block.Count)
            ),
        ];
        var places = Enumerable.Range(0, labels.Length);
        byLabel = places.ToLookup(k => labels[k]);
        byOwnName = places.ToLookup(k => labels[k][prefixes[k].Length..]);
    }

    /// <summary>The places in a point that a name could mean.</summary>
    public int[] Find(string name) => [.. byLabel.Contains(name) ? byLabel[name] : byOwnName[name]];

    /// <summary>For a name that could mean several.</summary>
    public string Ambiguity(string name) =>
        $"{Text.Quote(name)} is in several blocks. Write one of {List(Find(name))}.";

    /// <summary>The label of one whose name differs from this by letter case, or by one letter in a long name.</summary>
    public string? Resembling(string name) =>
        byOwnName
            .Concat(byLabel)
            .FirstOrDefault(own => IsSlip(name.ToUpperInvariant(), own.Key.ToUpperInvariant()))
            ?.Key;

    public override string ToString() => List(Enumerable.Range(0, labels.Length));

    private static bool IsSlip(string a, string b)
    {
        var head = a.AsSpan().CommonPrefixLength(b);
        var tail = a[head..].Reverse().Zip(b[head..].Reverse()).TakeWhile(pair => pair.First == pair.Second).Count();
        var longer = Math.Max(a.Length, b.Length);
        return longer - head - tail <= (longer > 4 ? 1 : 0);
    }

    private string List(IEnumerable<int> places) => Text.List(places.Select(k => Text.Quote(labels[k])));
}
