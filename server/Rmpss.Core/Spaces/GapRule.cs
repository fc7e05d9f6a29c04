namespace Rmpss.Spaces;

/// <summary>A block's rule on steps or sizes.</summary>
/// <param name="Label">As the user wrote it.</param>
/// <param name="Lift">Gives a block of the same kind without it.</param>
internal sealed record GapRule(string Label, Func<Block, Block> Lift)
{
    public static IEnumerable<GapRule> Of(Block block) =>
        block switch
        {
            Simplex simplex =>
            [
                .. simplex.MaxNonzero is { } most
                    ? [new($"max_nonzero = {Text.Number(most)}", rest => (Simplex)rest with { MaxNonzero = null })]
                    : (GapRule[])[],
                .. Sized(
                    "smallest_nonzero",
                    simplex.SmallestNonzeros ?? simplex.SmallestNonzero,
                    rest => (Simplex)rest with { SmallestNonzero = null, SmallestNonzeros = null }
                ),
                .. Sized(
                    "step",
                    simplex.Steps ?? simplex.Step,
                    rest => (Simplex)rest with { Step = null, Steps = null }
                ),
            ],
            Box box => Sized("step", box.Step, rest => (Box)rest with { Step = null }),
            _ => [],
        };

    /// <summary>Sizes of 0 rule nothing out.</summary>
    private static GapRule[] Sized(string name, PerWeight? sizes, Func<Block, Block> lift) =>
        sizes?.Any(size => size != 0) == true
            ? [new(sizes.All is { } all ? $"{name} = {Text.Number(all)}" : name, lift)]
            : [];
}
