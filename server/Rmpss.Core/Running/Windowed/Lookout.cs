using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Searches;
using Rmpss.Spaces;
using Rmpss.Spaces.Windows;

namespace Rmpss.Running.Windowed;

/// <summary>Tries the best point at other scales, for a few evaluations. Each look returns whether it gained.</summary>
internal static class Lookout
{
    /// <summary>Each look goes this many times as far as the last. From far off, any point on a bowl's side is a gain.</summary>
    private const double Further = 1e3;

    /// <summary>
    /// Moves each number out to its walls, and ever further while that is no worse. A window that is far too small for
    /// one number makes it look as if that number did not matter.
    /// </summary>
    public static async Routine<bool> Outwards(SearchContext context, Window window)
    {
        using var credit = context.Oracle.As("lookout");
        var (best, standing, walls) = (context.Incumbent.X, Standing.Of(context), window.Walls.ToList());

        // Far points would swell the outputs' ranges, by which equalities are judged.
        var most = context.Demands is { HasBounds: true } ? 1 : double.PositiveInfinity;
        for (var factor = 1.0; walls.Count > 0 && factor <= most; factor *= Further)
        {
            var (domain, open) = (
                window.Stretched(walls.Select(wall => wall.Index), factor).Open(best, context.Domain),
                walls
            );
            context.Enter(domain);
            var ranks = await context.Oracle.Evaluate(
                new Points(open.Count, (k, into) => At(domain, open[k]).CopyTo(into))
            );
            if (Standing.Of(context) is { Excess: 0 } now && now.Doubted(context, window).Beats(standing))
            {
                return true;
            }

            walls = [.. open.Where((wall, k) => standing.IsMatchedBy(ranks[k]) && factor < window.SightOf(wall.Index))];
        }

        return false;
    }

    /// <summary>A search of a whole wide range never comes near zero by chance, where the answer may well be.</summary>
    public static async Routine<bool> Inwards(SearchContext context, Window window)
    {
        using var credit = context.Oracle.As("lookout");
        var before = Standing.Of(context);
        await context.Oracle.Evaluate([.. window.Inwards(context.Incumbent.X).Select(context.Domain.Locate)]);
        return Standing.Of(context) is { Excess: 0 } now && now.Beats(before);
    }

    private static double[] At(Domain domain, (int Index, int Sign) wall)
    {
        var block = domain.Blocks.First(block => block.Places.Contains(wall.Index));
        var (region, coordinate) = (domain.Region, Array.IndexOf(block.Places, wall.Index) + block.Inner.Start.Value);
        return region.With(domain.Start, coordinate, (wall.Sign < 0 ? region.Lower : region.Upper)[coordinate]);
    }
}
