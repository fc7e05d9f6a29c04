using Rmpss.Designers;
using Rmpss.Geometry;
using Rmpss.Global;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces.Charts;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public class StrategyTests
{
    private static readonly double[] Bottom = [0.31, 0.74, 0.12, 0.58];

    [Fact]
    public void Implicit_filtering_finds_the_bowl_under_fine_ripples()
    {
        var found = Propose(
            Rig.UnitBox(4),
            x => Math.Pow(Vec.Distance(x, Bottom), 2) + 1e-3 * Math.Sin(900 * x[0] * x[1]),
            context => new ImplicitFiltering(context)
        );

        Rig.AssertClose(Bottom, found.Point, 0.05);
    }

    [Fact]
    public void Coordinate_search_takes_the_gains_of_all_axes_at_once()
    {
        // Each coordinate has a shallow well at the centre, and a deeper one elsewhere.
        static double Wells(double[] x) =>
            x.Sum(at => Math.Min(1 + 30 * Math.Pow(at - 0.5, 2), 30 * Math.Pow(at - 0.17, 2)));

        Rig.AssertClose(
            Vec.Filled(4, 0.17),
            Propose(Rig.UnitBox(4), Wells, context => new CoordinateSearch(context)).Point,
            1.0 / 16
        );
    }

    [Fact]
    public void A_response_surface_finds_the_best_vertex_of_a_dome_for_one_lattice()
    {
        var rig = new Rig(6, x => -x.Select((weight, i) => (i == 4 ? 1.5 : 1) * weight * weight).Sum());
        var found = rig.Run<Trial?>(async context =>
            await new ResponseSurface(context).Propose(await context.Oracle.Try(Vec.Unit(6, 0)))
        );

        Rig.AssertClose(Vec.Unit(6, 4), found!.Value.Point, 1e-9);
        Assert.InRange(rig.Evaluations, 21, 23);
    }

    [Fact]
    public void The_move_model_puts_the_steepest_move_first()
    {
        double[] slopes = [3, -2, 0, 5];
        var model = new LinearMoveModel(4);
        var here = new Trial(Vec.Filled(4, 0.25), 1.5);
        List<Transfer> moves =
        [
            .. from i in Enumerable.Range(0, 4)
            from j in Enumerable.Range(0, 4)
            where i != j
            select new Transfer(i, j, 0.1),
        ];
        model.Learn(
            here,
            [.. moves.Take(3).Select(move => move.From(here.Point)).Select(x => new Trial(x, Vec.Dot(slopes, x)))]
        );

        // Half of a batch follows the model, and the steepest move is from the last coordinate to the second.
        var first = model.Batches([.. Enumerable.Repeat(moves, 12).SelectMany(all => all)]).First();
        Assert.All(first.Take(12), move => Assert.Equal((3, 1), (move.Giver, move.Taker)));
    }

    [Fact]
    public void An_orthant_keeps_a_coordinate_where_it_is_pinned_beside_the_start()
    {
        var region = new Region([Polytope.UnitSimplex(3)]);
        var context = SearchContext.Of(new(new(3), Goal.Minimize));
        var costs = new TransactionCosts(context, [0.2, 0.3, 0.5]);

        var orthant = costs.Orthant(
            costs.Moving([1, 2], [0.1999, 0.4001, 0.4]),
            [0.1999, 0.4001, 0.4],
            [true, true, false]
        );

        Rig.AssertClose([0.1999, 0.3, 0], orthant.Lower, 1e-12);
        Assert.Equal(region.Freedom - 1, orthant.Freedom);
    }

    [Fact]
    public void The_stopping_rule_counts_turns_and_evaluations_from_the_last_gain()
    {
        var rig = new Rig(2, x => x[0]);
        var turns = rig.Run<int>(async context =>
        {
            var rule = new StoppingRule(context, Budget.None);
            var turn = 0;
            for (; !rule.IsMet(hasGained: turn == 3, idleTurns: 5, idleEvaluations: 14); turn++)
            {
                await context.Oracle.Evaluate([context.Sample(), context.Sample()]);
            }

            return turn;
        });

        Assert.Equal(3 + 14 / 2, turns);
    }

    [Fact]
    public void Spectral_gradients_end_at_the_projection()
    {
        double[] outside = [0.9, 0.5, -0.3];
        var top = SpectralProjectedGradient.Maximise(
            x => (-Math.Pow(Vec.Distance(x, outside), 2), () => Vec.Times(2, Vec.Minus(outside, x))),
            [0.2, 0.3, 0.5],
            new([Polytope.UnitSimplex(3)]),
            evaluations: 10
        );

        Rig.AssertClose([0.7, 0.3, 0], top, 1e-9);
    }

    private static Trial Propose(
        Space space,
        Func<double[], double> function,
        Func<SearchContext, IStrategy> strategy
    ) =>
        new Rig(space, function)
            .Run<Trial?>(async context =>
                await strategy(context).Propose(await context.Oracle.Try(context.Region.Centre))
            )!
            .Value;
}
