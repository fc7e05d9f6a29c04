using System.Collections;
using System.Runtime.CompilerServices;

namespace Rmpss;

/// <summary>A number for each weight: write one number, a list such as <c>[0.1, 0.2]</c>, or a dictionary.</summary>
[CollectionBuilder(typeof(PerWeight), nameof(FromList))]
public sealed class PerWeight : IEnumerable<double>
{
    private PerWeight() { }

    /// <summary>The number for every weight, if given in that form.</summary>
    public double? All { get; private init; }

    /// <summary>The numbers in order, if given in that form.</summary>
    public IReadOnlyList<double>? Each { get; private init; }

    /// <summary>The numbers by the name of the weight, if given in that form.</summary>
    public IReadOnlyDictionary<string, double>? Named { get; private init; }

    /// <summary>The numbers by the name of the block, if given in that form. Only for <see cref="Space.Limits"/>.</summary>
    public IReadOnlyDictionary<string, PerWeight>? ByBlock { get; private init; }

    /// <summary>The same number for every weight.</summary>
    public static implicit operator PerWeight(double all) => new() { All = all };

    /// <summary>One number per weight, in order.</summary>
    public static implicit operator PerWeight(double[] each) => FromList(each);

    /// <summary>Numbers by the name of the weight.</summary>
    public static implicit operator PerWeight(Dictionary<string, double> named) =>
        new() { Named = named.ToDictionary() };

    /// <summary>Numbers for the weights of some blocks, by the name of the block.</summary>
    public static implicit operator PerWeight(Dictionary<string, PerWeight> byBlock) =>
        new() { ByBlock = byBlock.ToDictionary() };

    /// <summary>One number per weight, in order.</summary>
    public static PerWeight FromList(ReadOnlySpan<double> each) => new() { Each = each.ToArray() };

    /// <summary>The numbers that were given.</summary>
    public IEnumerator<double> GetEnumerator() =>
        (Each ?? Named?.Values ?? ByBlock?.Values.SelectMany(part => part) ?? [All!.Value]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
