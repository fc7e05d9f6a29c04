using Rmpss.Running;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Tests.Core;

public class ScoreTests
{
    private static readonly Problem Capped = new(2)
    {
        Objective = "cost",
        SubjectTo = new Dictionary<string, Bounds> { ["a"] = (null, 0), ["b"] = (null, 0) },
    };

    /// <summary>The ranges are 100 and 2, so the violations are 0.01 + 1.5, 0.03 + 0.5 and 1.01 + 0.5.</summary>
    private static readonly Evaluation[] Infeasible = [Row(0.1, 1, 1, 3), Row(0.2, 2, 3, 1), Row(0.3, 3, 101, 1)];

    public static TheoryData<int[]> Orders =>
        [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ];

    [Fact]
    public void Violation_comes_first_and_a_failure_last()
    {
        Score[] rising = [new(0, -1), new(0, 1e300), new(1e-300, -5), new(2, -6), Score.Failed];

        Assert.Equal(rising, rising.Reverse().Order());
        Assert.False(Score.Failed < Score.Failed);
    }

    [Fact]
    public void The_violation_is_the_sum_of_the_misses_in_ranges()
    {
        var scorer = ScorerOf(Capped, Goal.Maximize, Infeasible);

        Assert.Equal(new(0.53, -2), scorer.Of(Infeasible[1]));
        Assert.Equal(new(0, -7), scorer.Of(Row(0.5, 7, 0, -1)));
        Assert.Equal(Score.Failed, scorer.Of(Row(0.5, double.NaN, 0, 0)));
        Assert.Equal("'b' is 0.5, 0.5 above its bound of 0", scorer.Misses(Row(0.5, 7, 0, 0.5).Outputs));
    }

    [Fact]
    public void An_equality_is_held_to_its_range_or_to_its_slope_if_that_is_less()
    {
        var problem = Capped with { SubjectTo = new Dictionary<string, Bounds> { ["a"] = (0, 0) } };
        var scorer = ScorerOf(problem, Goal.Minimize, [Row(0, 0, 0, 0), Row(1, 0, 1e6, 0)]);

        Assert.Equal([true, false], IsMetAt(0.009, 0.011));
        scorer.NoteSlope(1, 0, slope: 2);
        Assert.Equal([true, false], IsMetAt(1.9e-8, 2.1e-8));

        IEnumerable<bool> IsMetAt(params double[] misses) =>
            misses.Select(miss => scorer.Of(Row(0, 0, miss, 0)).IsFeasible);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void The_best_of_earlier_rows_is_the_same_in_any_order(int[] order)
    {
        var earlier = Table.Of(order.Select(k => Infeasible[k]));
        var campaign = new Campaign(2)
        {
            Objective = "cost",
            SubjectTo = Capped.SubjectTo,
            Earlier = earlier,
            Noise = null,
        };
        var plan = Planner.Suggest(campaign);

        Assert.Equal(Infeasible[1].X, new Solver(Capped with { Earlier = earlier }, Goal.Minimize).Result.X);
        Assert.Equal(Infeasible[1].X, plan.X);
        Assert.Equal(order.Select(k => Infeasible[k].Value), plan.Measured.Select(row => row.Value));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void So_is_the_incumbent_of_rows_that_arrive_one_by_one(int[] order)
    {
        var solver = new Solver(Capped, Goal.Minimize);
        foreach (var (batch, k) in order.Index())
        {
            solver.Recall(batch + 1, Infeasible[k].X, Infeasible[k].Value, Infeasible[k].Outputs);
        }

        Assert.Equal(Infeasible[1].X, solver.Result.X);
        Assert.Empty(solver.Result.History);
    }

    [Fact]
    public void A_tie_between_earlier_rows_does_not_go_by_their_order()
    {
        Evaluation[] rows = [new([0.1, 0.9], 1), new([0.2, 0.8], 1), new([0.3, 0.7], 1)];
        var answers = Enumerable
            .Range(0, 3)
            .Select(first =>
                new Solver(new(2) { Earlier = Table.Of([.. rows[first..], .. rows[..first]]) }, Goal.Minimize).Result.X[
                    0
                ]
            );

        Assert.Single(answers.Distinct());
    }

    [Fact]
    public void A_row_that_a_tighter_equality_rules_out_is_not_the_answer()
    {
        var problem = Capped with
        {
            SubjectTo = new Dictionary<string, Bounds> { ["a"] = (0, 0), ["b"] = (null, 0) },
        };
        var run = new RunContext(
            problem with
            {
                Earlier = Table.Of([Row(0.1, 1, 1e-3, 0), Row(0.2, 2, 0, 0), Row(0.3, 3, 1e6, 0)]),
            },
            Goal.Minimize
        );
        var solver = new Solver(run, null, Search.For);
        Assert.Equal(1, solver.Result.Value);

        run.Scorer.NoteSlope(1, 0, slope: 1);
        solver.Stop();

        Assert.Equal((2, true), (solver.Result.Value, solver.Result.IsFeasible));
    }

    [Fact]
    public void A_frontier_whose_searches_all_end_outside_has_stalled()
    {
        var problem = Capped with
        {
            Frontier = new() { Minimize = ["cost", "a"] },
            Start = [0.5, 0.5],
            Earlier = Table.Of([Row(0.125, 1, 0, 0)]),
        };
        var solver = new Solver(problem, Goal.Minimize);
        while (solver.Ask() is { } batch)
        {
            solver.TellOutputs([
                .. Enumerable.Range(0, batch.Count).Select(i => Row(0, batch[i][0], -batch[i][0], 1).Outputs),
            ]);
        }

        Assert.Equal((Status.Stalled, false), (solver.Result.Status, solver.Result.Success));
        Assert.Equal([0.125, 0.875], Assert.Single(solver.Result.Front).X);
    }

    [Fact]
    public void The_history_has_the_records_within_the_bounds()
    {
        var solver = new Solver(Capped, Goal.Minimize);
        foreach (
            var (batch, row) in (
                (Evaluation[])[Row(0.1, 1, 1, 0), Row(0.2, 5, 0, 0), Row(0.3, 5, -1, 0), Row(0.4, 4, 0, 0)]
            ).Index()
        )
        {
            solver.Recall(batch + 1, row.X, row.Value, row.Outputs);
        }

        Assert.Equal([(2, 5), (4, 4)], solver.Result.History.Select(step => ((int)step.Evaluation, (int)step.Value)));
    }

    [Fact]
    public void A_front_drops_dominated_rows_and_then_keeps_the_ends_and_the_middle()
    {
        var frontier = new Frontier
        {
            Minimize = ["cost"],
            Maximize = ["a"],
            Count = 3,
        };
        var pareto = new ParetoOrder(frontier, new("cost", null, frontier));
        Evaluation[] rows = [Row(0, 5, 4, 0), .. ((double[])[9, 5, 0, 10, 1]).Select(cost => Row(0, cost, cost, 0))];

        Assert.Equal([0, 5, 10], pareto.FrontOf(rows).Select(row => row.Outputs["a"]));
    }

    private static Scorer ScorerOf(Problem problem, Goal goal, Evaluation[] rows)
    {
        var scorer = new Scorer(new(goal), OutputBounds.Of(problem));
        Array.ForEach(rows, row => scorer.Note(row.Outputs));
        return scorer;
    }

    private static Evaluation Row(double x, double cost, double a, double b) =>
        new([x, 1 - x], cost)
        {
            Outputs = new Dictionary<string, double>
            {
                ["cost"] = cost,
                ["a"] = a,
                ["b"] = b,
            },
        };
}
