using Rmpss.Geometry;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Running.Windowed;

/// <summary>Tries the best point at other scales, for a few evaluations. Each look returns whether it gained.</summary>
internal static class ScaleProbes
{
    /// <summary>Each look goes this many times as far as the last. From far off, any point on a bowl's side is a gain.</summary>
    private const double Further = 1e3;

    /// <summary>
    /// Moves each number out to its walls, and ever further while that is no worse. A window that is far too small for
    /// one number makes it look as if that number did not matter.
    /// </summary>
    public static async Routine<bool> Outwards(RunContext run, Window window)
    {
        using var credit = run.Oracle.As("lookout");
        var best = run.Incumbent.Best.X;
        var before = UncertainScore.Of(run);
        var walls = window.Walls.ToList();

        // Far points would swell the outputs' ranges, by which equalities are judged.
        var most = run.HasBounds ? 1 : double.PositiveInfinity;
        for (var factor = 1.0; walls.Count > 0 && factor <= most; factor *= Further)
        {
            var domain = window.Stretched(walls.Select(wall => wall.Index), factor).Open(best, run.Domain);
            var open = walls;
            run.Enter(domain);
            var values = await run.Oracle.Evaluate(open.Select(wall => At(domain, wall)));
            if (UncertainScore.Of(run) is { Score.IsFeasible: true } now && now.WithSlack(run, window).Beats(before))
            {
                return true;
            }

            walls = [.. open.Where((wall, k) => before.IsMatchedBy(values[k]) && factor < window.SightOf(wall.Index))];
        }

        return false;
    }

    /// <summary>A search of a whole wide range never comes near zero by chance, where the answer may well be.</summary>
    public static async Routine<bool> Inwards(RunContext run, Window window)
    {
        using var credit = run.Oracle.As("lookout");
        var before = UncertainScore.Of(run);
        await run.Oracle.Evaluate([.. window.Inwards(run.Incumbent.Best.X).Select(run.Domain.Locate)]);
        return UncertainScore.Of(run) is { Score.IsFeasible: true } now && now.Beats(before);
    }

    private static double[] At(Domain domain, (int Index, int Sign) wall)
    {
        var block = domain.Blocks.First(block => block.Places.Contains(wall.Index));
        var region = domain.Region;
        var coordinate = Array.IndexOf(block.Places, wall.Index) + block.Inner.Start.Value;
        return region.With(domain.Start, coordinate, (wall.Sign < 0 ? region.Lower : region.Upper)[coordinate]);
    }
}
