using Rmpss.Geometry;
using Rmpss.Local;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Spaces;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public class SqpTests
{
    private static readonly Region Square = new Domain(new(Rig.UnitBox(2))).Region;

    /// <summary>Minimise the first output, with the second at most 0.</summary>
    private static readonly MinimaxProblem Capped = new([new([1, 0], 0)], [new([0, 1], 0)]);

    [Theory]
    [InlineData(0.1, 0.1, 1)]
    [InlineData(0.9, 1, 1)]
    [InlineData(0.1, 0.1, 1e100)]
    public void It_finds_where_a_plane_touches_a_circle_from_either_side_in_any_units(double x, double y, double unit)
    {
        var found = Solve(Capped, [x, y], p => [-unit * (3 * p[0] + 4 * p[1]), Vec.Dot(p, p) - 0.25]);

        Assert.True(found.IsConverged);
        Assert.InRange(found.Best.Outputs[1], -1e-9, 0);
        Rig.AssertClose([0.3, 0.4], found.Best.Point, 1e-5);
    }

    [Fact]
    public void The_least_of_the_larger_of_two_distances_lies_halfway()
    {
        var problem = new MinimaxProblem([new([1, 0], 0), new([0, 1], 0)], []);
        var found = Solve(problem, [0.9, 0.1], p => [Vec.Distance(p, [0.1, 0.6]), Vec.Distance(p, [0.4, 1])]);

        Assert.Equal(0.25, problem.ValueAt(found.Best.Outputs), 1e-9);
    }

    [Fact]
    public void A_constraint_that_cannot_be_met_is_missed_by_least()
    {
        var found = Solve(Capped, [0.5, 0.5], p => [-p[0], 1 + Math.Pow(p[0] - 0.2, 2) + p[1]]);

        Rig.AssertClose([0.2, 0], found.Best.Point, 1e-4);
    }

    [Fact]
    public void A_run_that_is_cut_short_has_not_converged() =>
        Assert.False(Solve(Capped, [0.1, 0.1], p => [-p[0] - p[1], Vec.Dot(p, p) - 0.25], mostTurns: 1).IsConverged);

    /// <summary>With H = 10 I and g = (-1, -1), the free step is (0.1, 0.1). Holding d_x to c takes a multiplier of 1 - 10c.</summary>
    [Theory]
    [InlineData(0.3, 0.1, 0)]
    [InlineData(0.04, 0.04, 0.6)]
    [InlineData(-0.05, -0.05, 1.5)]
    public void The_subproblem_gives_the_step_and_the_multipliers(double room, double step, double multiplier)
    {
        var here = new VectorTrial([0.5, 0.5], [0, -room]);
        var bundle = new LinearisationBundle(Square.Free);
        bundle.Add(
            new(
                here,
                [
                    [-1, -1],
                    [1, 0],
                ]
            )
        );
        var factor = Cholesky.InPlace([
            [10],
            [0, 10],
        ])!;

        var solution = new SqpSubproblem(new(Square, here.Point, Square.Free, factor), here, Capped, bundle).Solve(
            share: 1,
            [0, 0],
            penalty: 100
        )!;

        Rig.AssertClose([step, 0.1], solution.Step, 1e-3);
        Rig.AssertClose([1, multiplier], solution.Multipliers, 1e-2);
        Assert.False(solution.IsOnKink);
    }

    [Fact]
    public void The_subproblem_stops_on_the_kink_between_two_planes()
    {
        // The planes of |x - 0.52|, from either side.
        var here = new VectorTrial([0.5, 0.5], [0.02]);
        var bundle = new LinearisationBundle(Square.Free);
        bundle.Add(
            new(
                new([0.6, 0.5], [0.08]),
                [
                    [1, 0],
                ]
            )
        );
        bundle.Add(
            new(
                here,
                [
                    [-1, 0],
                ]
            )
        );
        var factor = Cholesky.InPlace([
            [1],
            [0, 1],
        ])!;

        var solution = new SqpSubproblem(
            new(Square, here.Point, Square.Free, factor),
            here,
            new([new([1], 0)], []),
            bundle
        ).Solve(1, [0], 100)!;

        Rig.AssertClose([0.02, 0], solution.Step, 1e-9);
        Assert.True(solution.IsOnKink);
    }

    [Fact]
    public void Two_conjugate_steps_give_the_Hessian_of_any_multiple_of_a_quadratic()
    {
        var bundle = new LinearisationBundle(Square.Free);
        foreach (
            var p in (double[][])
                [
                    [0.3, 0.1],
                    [0.5, 0.1],
                    [0.4, 0.3],
                ]
        )
        {
            bundle.Add(
                new(
                    new(p, [0]),
                    [
                        [2 * p[0] + p[1], p[0] + 3 * p[1]],
                    ]
                )
            );
        }

        Rig.AssertClose(
            [10, 5, 5, 15],
            [.. bundle.HessianOf(new([5], 0), regularisation: 0).SelectMany(row => row)],
            1e-9
        );
    }

    [Fact]
    public void The_Minkowski_gauge_of_a_disc_is_the_distance_in_radii()
    {
        var rig = new Rig(Rig.UnitBox(2), p => Vec.Distance(p, [0.5, 0.5]) > 0.2 ? double.NaN : 0);

        Assert.Equal(
            1.5,
            rig.Run(context => new MinkowskiGauge(context.Oracle, [0.5, 0.5], 1).ExcessOf([0.8, 0.9], 30)),
            1e-6
        );
    }

    [Fact]
    public void A_hidden_constraint_is_followed_round_a_disc()
    {
        var rig = new Rig(
            Rig.UnitBox(2),
            p => Vec.Distance(p, [0.5, 0.5]) > 0.2 ? double.NaN : -0.6 * p[0] - 0.8 * p[1]
        );
        var found = rig.Run<LocalResult?>(async context =>
            await HiddenConstraint.Follow(context, await context.Oracle.Try([0.6999, 0.5]), [0.6, 0.8])
        );

        Assert.True(found!.Value.IsProven);
        Assert.Equal(-0.9, found.Value.Best.Value, 1e-7);
    }

    private static SqpResult Solve(
        MinimaxProblem problem,
        double[] start,
        Func<double[], double[]> outputs,
        int mostTurns = 1000
    ) =>
        new Sqp(Square, new Formula(problem, outputs), new(1))
            .Run(new(start, outputs(start)), problem, 0, mostTurns)
            .GetResult();

    private sealed class Formula(MinimaxProblem problem, Func<double[], double[]> outputs) : IEvaluator
    {
        public Routine<VectorTrial?> Evaluate(double[] point) => Routine<VectorTrial?>.Done(new(point, outputs(point)));

        public Routine<Linearisation?> Linearise(double[] point, Region region)
        {
            return Routine<Linearisation?>.Done(new(new(point, outputs(point)), [GradientOf(0), GradientOf(1)]));

            double[] GradientOf(int k) => Vec.Of(2, i => (Along(i, 1e-6)[k] - Along(i, -1e-6)[k]) / 2e-6);
            double[] Along(int i, double step) => outputs(Vec.Step(point, step, Vec.Unit(2, i)));
        }

        public bool IsFeasible(VectorTrial trial) => problem.ViolationAt(trial.Outputs) == 0;
    }
}
