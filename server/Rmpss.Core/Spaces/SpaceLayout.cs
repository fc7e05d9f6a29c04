using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A problem's blocks and their starts, with the checks on their sizes and names.</summary>
internal static class SpaceLayout
{
    /// <summary>Maps each block, with its name and start. A refusal then says which block it is about.</summary>
    public static List<T> MapBlocks<T>(Problem problem, Func<string, Block, PerWeight?, T> map)
    {
        var space = problem.Space;
        var flat =
            space.Blocks.Count > 1 && problem.Start is not null
                ? new Labels(space.Width, "coordinate").Expand(problem.Start, "The start (x0)", null)
                : null;
        return [.. space.Blocks.Select(entry => Map(entry.Name, entry.Block))];

        T Map(string name, Block block)
        {
            var start = flat is null
                ? problem.Start ?? problem.BlockStarts?.GetValueOrDefault(name)
                : flat[space[name]];
            try
            {
                return map(name, block, start);
            }
            catch (InvalidProblemException refusal) when (name != "")
            {
                throw new InvalidProblemException(refusal.Reason, Heading(name) + refusal.Message)
                {
                    Subject = refusal.Subject with { Block = name },
                };
            }
        }
    }

    /// <summary>What begins a message about a block.</summary>
    public static string Heading(string name) => name == "" ? "" : $"In block {Text.Quote(name)}: ";

    /// <summary>Sizes come first, so that an oversized problem is refused before anything is built for it.</summary>
    public static void Check(Problem problem)
    {
        var blocks = problem.Space.Blocks.Select(entry => entry.Block).ToList();
        Require.That(blocks.Count > 0, $"The space has no blocks.");
        Require.AtMost(blocks.Count, Capacity.Blocks, $"blocks");
        var least = blocks.Min(block => block.Count);
        Require.That(least >= 0, $"A block needs at least one weight, not {least}.");
        Require.AtMost(blocks.Sum(block => (double)block.Count), Capacity.Weights, $"weights", "weights");
        Require.AtMost(blocks.OfType<Hull>().Sum(hull => hull.Vertices.Count), Capacity.Weights, $"vertices");
        var options = blocks.OfType<Choice>().Sum(choice => (double)choice.Options.Count);
        Require.AtMost(options, Capacity.Weights, $"options in all choices");
        var entries = blocks.Sum(block => (double)block.Count * (block.OwnLimits.Count + problem.Space.Limits.Count));
        Require.AtMost(entries, Capacity.Coefficients, $"coefficients (limits times weights)");

        var names = problem.Space.Blocks.Select(entry => entry.Name).ToList();
        Require.That(blocks.Count == 1 || !names.Contains(""), $"Each of several blocks needs a name.");
        Require.Distinct(names, "block");
        Require.That(
            problem.Start is null || problem.BlockStarts is null,
            $"Give the start whole or by block, not both."
        );
        if (problem.BlockStarts?.Keys.Except(names).Min(StringComparer.Ordinal) is { } stray)
        {
            throw Require.Malformed(
                $"The start (x0) names {Text.Quote(stray)}, which is not a block of the space.",
                "x0"
            );
        }
    }
}
