using Rmpss.Geometry;
using Rmpss.Searches.Adaptive;
using Rmpss.Searches.Adaptive.Discrete;
using Rmpss.Searches.Adaptive.Landscape;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Constrained;

/// <summary>The two ways to pursue an aim with exact evaluations: from a start to the nearest optimum, and far and wide.</summary>
internal sealed class Pursuit(SearchContext context)
{
    /// <summary>
    /// The price of excess in a wide search, in ranges of the goal per range of the side. It grows by the same factor
    /// whenever such a search ends outside. Tuned.
    /// </summary>
    private const double Price = 4,
        MostPrice = 1e9;

    /// <summary>A step's cost is cubic in the coordinates, and about a second with this many.</summary>
    private const int MostToDescend = 500;

    /// <summary>A finite space of up to this many points is tried in full, if the budget allows.</summary>
    private const int MostListed = 5000;

    private readonly ExactGauge gauge = new(context);
    private Sqp? sqp;
    private bool isCalibrated;
    private double price = Price;

    /// <summary>Whether tangents can be taken and used. Otherwise only wide searches move.</summary>
    public bool CanDescend => !context.Domain.IsDiscrete && context.Domain.Region.Size <= MostToDescend;

    /// <summary>Whether the last search came to rest.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>Every point, if the space is small enough to try in full.</summary>
    public List<double[]>? Everything() =>
        context.Domain.ListPoints((int)Math.Min(context.Budget.Total ?? MostListed, MostListed));

    public double[] RandomPoint() =>
        context.Domain.Region.Sample(context.Rng, context.Rng.Pick([Moves.Even, Moves.Sparse]));

    public IGauge Gauge => gauge;

    /// <summary>Lets the next descent start without what the others learned, which may mislead in another basin.</summary>
    public void Forget() => sqp = null;

    /// <inheritdoc cref="Sqp.Run"/>
    public async Routine<Reading> Descend(Reading start, Aim aim, double enough = 0)
    {
        using var credit = context.Oracle.As("sqp");
        var region = context.Domain.IsDiscrete
            ? context.Domain.Piece(start.Point, acrossLots: false)
            : context.Domain.Region;
        if (region.Size > MostToDescend)
        {
            return start;
        }

        var found = await On(region).Run(start, aim, enough);
        HasSettled = sqp!.HasSettled;

        // Coarse outputs look flat or jagged to narrow probes. Few are, so this waits until the first search has ended.
        var isFirst = !isCalibrated && region.Freedom > 0;
        isCalibrated |= isFirst;
        if (isFirst && await gauge.Calibrate(found, region))
        {
            Forget();
            return await Descend(found, aim, enough);
        }

        return found;
    }

    /// <summary>The default search for one number, on the goal plus a price on excess, and then a descent.</summary>
    /// <param name="start">Where it begins.</param>
    /// <param name="aim">What for.</param>
    /// <param name="most">It ends by itself, or after about this many evaluations.</param>
    /// <param name="enough">As for a descent.</param>
    public async Routine<Reading?> Roam(double[] start, Aim aim, long most, double enough = 0)
    {
        var scaled = aim.Over(term => context.Compliance!.RangeOf(term.Weights));
        var lens = new Lens(context, readings => scaled.ValueAt(readings) + price * scaled.ExcessAt(readings))
        {
            Until = context.Oracle.Spent + most,
        };
        var (terrain, hasEnded) = (new Terrain(context.Domain.Region, lens, context.Rng, new()), true);
        ISearch search = context.Domain.IsDiscrete
            ? new DiscreteSearch(context.Domain, terrain, Budget.None)
            : new AdaptiveSearch(terrain, Budget.None, context.Origin);
        try
        {
            await search.Run(start);
        }
        catch (Lens.OverException)
        {
            hasEnded = false;
        }

        if (await gauge.Read(context.Domain.Snap(lens.Best.Point) ?? lens.Best.Point) is not { } found)
        {
            return null;
        }

        price = gauge.Admits(found) ? price : Math.Min(MostPrice, Price * price);
        Forget();
        HasSettled = false;
        found = await Descend(found, aim, enough);
        HasSettled = hasEnded || HasSettled && (CanDescend || search.HasSettledAt(lens.Best.Value));
        return found;
    }

    private Sqp On(Region region) => sqp = (context.Domain.IsDiscrete ? null : sqp) ?? new(region, gauge, context.Rng);
}
