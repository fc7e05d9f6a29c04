using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A rule of a block other than a limit: what the user calls it, and how to lift it from the block.</summary>
internal sealed record BlockRule(string Argument, string Label, Func<Block, Block> Lift)
{
    /// <summary>A bound or a total that cannot be left out is moved this many times as far off.</summary>
    private const double Far = 1e3;

    /// <summary>The rules on holdings and steps.</summary>
    public static IEnumerable<BlockRule> Discrete(Block block)
    {
        BlockRule?[] rules = block switch
        {
            Simplex simplex =>
            [
                If<Simplex>(
                    simplex.MaxNonzero is not null,
                    "max_nonzero",
                    $"max_nonzero = {simplex.MaxNonzero}",
                    rest => rest with { MaxNonzero = null }
                ),
                Sized<Simplex>(
                    "smallest_nonzero",
                    simplex.SmallestNonzeros ?? simplex.SmallestNonzero,
                    rest => rest with { SmallestNonzero = null, SmallestNonzeros = null }
                ),
                Sized<Simplex>("step", simplex.Steps ?? simplex.Step, rest => rest with { Step = null, Steps = null }),
            ],
            Box box => [Sized<Box>("step", box.Step, rest => rest with { Step = null })],
            _ => [],
        };
        return rules.OfType<BlockRule>();
    }

    /// <summary>The bounds and the total.</summary>
    public static IEnumerable<BlockRule> Continuous(Block block)
    {
        if (block is not Simplex simplex)
        {
            return block is Box ? [new("lower", "the bounds", rest => Widened((Box)rest))] : [];
        }

        var weights = new Weights(simplex);
        var hasLower = weights.Lower.Any(bound => bound != 0 && double.IsFinite(bound));
        var lower = Array.ConvertAll(weights.Lower, bound => Far * Math.Min(0, bound));
        var total = Far * Math.Max(Math.Abs(simplex.Total), weights.Prices.Max());
        BlockRule?[] rules =
        [
            If<Simplex>(
                weights.Upper.Any(double.IsFinite),
                "upper",
                "the upper bounds",
                rest => rest with { Upper = null }
            ),
            If<Simplex>(hasLower, "lower", "the lower bounds", rest => rest with { Lower = lower }),
            new(
                "total",
                Text.Total(simplex.Total, simplex.AtMost),
                rest => (Simplex)rest with { Total = total, AtMost = true }
            ),
        ];
        return rules.OfType<BlockRule>();
    }

    private static BlockRule? If<T>(bool applies, string argument, string label, Func<T, T> lift)
        where T : Block => applies ? new(argument, label, block => lift((T)block)) : null;

    /// <summary>Sizes of 0 rule nothing out.</summary>
    private static BlockRule? Sized<T>(string name, PerWeight? sizes, Func<T, T> lift)
        where T : Block =>
        If(
            sizes?.Any(size => size != 0) == true,
            name,
            sizes?.All is { } all ? $"{name} = {Text.Number(all)}" : name,
            lift
        );

    private static Box Widened(Box box)
    {
        var reach = Far * box.Lower.Concat(box.Upper).Max(bound => Math.Max(1, Math.Abs(bound)));
        return box with
        {
            Lower = [.. box.Lower.Select(_ => -reach)],
            Upper = [.. box.Upper.Select(_ => reach)],
            Log = [],
        };
    }
}
