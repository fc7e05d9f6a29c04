using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A problem's blocks and their starts, with the checks on their sizes and names.</summary>
internal static class Outline
{
    /// <summary>Visits each block with its name and start. A refusal then says which block it is about.</summary>
    public static void ForEachBlock(Problem problem, Action<string, Block, PerWeight?> visit)
    {
        var space = problem.Space;
        var flat =
            space.Blocks.Count > 1 && problem.Start is not null
                ? new Labels(space.Width, "coordinate").Expand(problem.Start, "The start (x0)", null)
                : null;
        foreach (var (name, block) in space.Blocks)
        {
            try
            {
                visit(
                    name,
                    block,
                    flat is null ? problem.Start ?? problem.BlockStarts?.GetValueOrDefault(name) : flat[space[name]]
                );
            }
            catch (InvalidProblemException refusal) when (name != "")
            {
                throw new InvalidProblemException(refusal.Reason, Heading(name) + refusal.Message);
            }
        }
    }

    /// <summary>What begins a message about a block.</summary>
    public static string Heading(string name) => name == "" ? "" : $"In block {Text.Quote(name)}: ";

    /// <summary>Sizes come first, so that an oversized problem is refused before anything is built for it.</summary>
    public static void Check(Problem problem)
    {
        var blocks = problem.Space.Blocks;
        Require.That(blocks.Count > 0, $"The space has no blocks.");
        Require.AtMost(blocks.Count, Capacity.Blocks, $"blocks");
        Require.That(
            blocks.All(entry => entry.Block.Count >= 0),
            $"A block needs at least one weight, not {blocks.Min(entry => entry.Block.Count)}."
        );
        Require.AtMost(blocks.Sum(entry => (double)entry.Block.Count), Capacity.Weights, $"weights");
        Require.AtMost(blocks.Sum(entry => (entry.Block as Hull)?.Vertices.Count ?? 0), Capacity.Weights, $"vertices");
        Require.AtMost(
            blocks.Sum(entry => (double)((entry.Block as Choice)?.Options.Count ?? 0)),
            Capacity.Weights,
            $"options in all choices"
        );
        Require.AtMost(
            blocks.Sum(entry => (double)entry.Block.Count * (entry.Block.OwnLimits.Count + problem.Space.Limits.Count)),
            Capacity.Coefficients,
            $"coefficients (limits times weights)"
        );
        Require.That(
            blocks.Count == 1 || blocks.All(entry => entry.Name != ""),
            $"Each of several blocks needs a name."
        );
        Require.Distinct(blocks.Select(entry => entry.Name), "block");
        Require.That(
            problem.Start is null || problem.BlockStarts is null,
            $"Give the start whole or by block, not both."
        );
        if (
            problem.BlockStarts?.Keys.Except(blocks.Select(entry => entry.Name)).Min(StringComparer.Ordinal) is
            { } stray
        )
        {
            throw Require.Malformed($"The start (x0) names {Text.Quote(stray)}, which is not a block of the space.");
        }
    }
}
