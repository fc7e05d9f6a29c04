using Rmpss.Numerics;

namespace Rmpss.Spaces.Charts;

/// <summary>The names or positions by which the user refers to a block's numbers.</summary>
internal sealed class Labels(int count, string noun, IReadOnlyList<string>? names = null)
{
    private readonly Dictionary<string, int>? indices = names
        ?.Index()
        .ToDictionary(name => name.Item, name => name.Index);

    public int Count => count;

    /// <summary>Positions are ordinals, which mean the same in languages that count from 0 and from 1.</summary>
    public string this[int index] => names is null ? $"the {Ordinal(index)} {noun}" : Text.Quote(names[index]);

    public static string Ordinal(int index) =>
        (index + 1) switch
        {
            var n when n % 100 is >= 11 and <= 13 || n % 10 is 0 or > 3 => $"{n}th",
            var n => n + ((string[])["st", "nd", "rd"])[n % 10 - 1],
        };

    /// <summary>One number per position, none of them NaN.</summary>
    /// <param name="given">What the user gave, if anything.</param>
    /// <param name="what">The argument's name, for messages.</param>
    /// <param name="fallback">The number for a position that is left out; null if none may be.</param>
    public double[] Expand(PerWeight? given, string what, double? fallback)
    {
        Require.Argument(what, given?.ByBlock is null, $"is given by block, which only the limits of a space can be.");
        var numbers = given?.Each is { } each ? [.. each] : Vec.Filled(count, given?.All ?? fallback ?? double.NaN);
        Require.Argument(
            what,
            numbers.Length == count,
            $"has {Text.Count(numbers.Length, "number")}, but there {(count == 1 ? "is" : "are")} {Text.Count(count, noun)}."
        );
        if (given?.Named is { } named)
        {
            Require.Argument(what, indices is not null, $"is given by name, but the {noun}s have no names.");
            foreach (var (name, number) in named.OrderBy(entry => entry.Key, StringComparer.Ordinal))
            {
                Require.Argument(
                    what,
                    indices!.TryGetValue(name, out var index),
                    $"names {Text.Quote(name)}, which is not one of the {noun}s."
                );
                numbers[index] = number;
            }

            if (fallback is null && names!.FirstOrDefault(name => !named.ContainsKey(name)) is { } missing)
            {
                throw Require.Malformed($"{what} has no number for {Text.Quote(missing)}.", what);
            }
        }

        Check(numbers, what, "a number", number => !double.IsNaN(number));
        return numbers;
    }

    public double[] ExpandFinite(PerWeight? given, string what, double? fallback)
    {
        var numbers = Expand(given, what, fallback);
        Check(numbers, what, "finite", double.IsFinite);
        return numbers;
    }

    public double[] ExpandStart(PerWeight given) =>
        Require.About("x0", () => ExpandFinite(given, "The start (x0)", null));

    public void Check(double[] numbers, string what, string rule, Predicate<double> holds)
    {
        if (Array.FindIndex(numbers, number => !holds(number)) is >= 0 and var index)
        {
            throw Require.Malformed($"{what} must be {rule}, but is {numbers[index]} for {this[index]}.", what);
        }
    }

    /// <summary>Bounds, checked. By default they are 0 and none.</summary>
    public (double[] Lower, double[] Upper) Bounds(PerWeight? least, PerWeight? most)
    {
        var lower = Expand(least, "lower", 0);
        var upper = Expand(most, "upper", double.PositiveInfinity);
        Check(lower, "lower", "below infinity", bound => bound < double.PositiveInfinity);
        Check(upper, "upper", "above -infinity", bound => bound > double.NegativeInfinity);
        return First(i => lower[i] > upper[i]) is { } k
            ? throw Require.Empty(
                $"The lower bound of {this[k]}, {lower[k]}, is above its upper bound, {upper[k]}.",
                "lower"
            )
            : (lower, upper);
    }

    /// <summary>Says which of a point's numbers is the first to lie outside something; null if none does.</summary>
    public string? Outside(string what, double[] point, Func<int, bool> isOutside) =>
        First(isOutside) is { } k ? $"{this[k]}, {Text.Number(point[k])}, lies outside {what}" : null;

    private int? First(Func<int, bool> holds) =>
        Enumerable.Range(0, count).FirstOrDefault(holds, -1) is >= 0 and var index ? index : null;
}
