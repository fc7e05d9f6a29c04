using Rmpss.Running;

namespace Rmpss.Tests.Core;

public class ScheduleTests
{
    private static readonly Problem Bounded = Functions.Capped with { Space = 10 };

    public static TheoryData<Problem> Problems =>
        [
            new Problem(2),
            new Problem(4),
            new Problem(10),
            new Problem(25),
            new Problem(60),
            new Problem(10) { BatchSize = 4 },
            Bounded,
            Bounded with
            {
                Space = new Simplex(10) { Step = 0.1 },
            },
        ];

    [Theory]
    [InlineData(10, 200, 200)]
    [InlineData(10, 240, 100)]
    [InlineData(10, 280, 6)]
    [InlineData(10, 600, 0)]
    [InlineData(10, null, 0)]
    [InlineData(400, 200, 150)]
    public void The_model_has_a_small_budget_whole_and_none_of_a_large_one(int weights, int? budget, int expected) =>
        Assert.InRange(ModelEvaluations(new(weights) { MaxEvals = budget }), expected - 2, expected);

    [Theory]
    [MemberData(nameof(Problems), DisableDiscoveryEnumeration = true)]
    public void One_more_evaluation_moves_its_share_by_a_few_at_most(Problem problem)
    {
        var counts = Enumerable
            .Range(1, 1100)
            .Select(budget => ModelEvaluations(problem with { MaxEvals = budget }))
            .ToList();

        Assert.InRange(counts.Zip(counts.Skip(1), (a, b) => Math.Abs(a - b)).Max(), 1, 3);
    }

    [Fact]
    public void So_does_one_more_weight()
    {
        var counts = Enumerable
            .Range(190, 20)
            .Select(weights => ModelEvaluations(new(weights) { MaxEvals = 600 }))
            .ToList();

        Assert.InRange(counts.Zip(counts.Skip(1), (a, b) => a - b).Max(), 1, 9);
    }

    [Fact]
    public void A_run_keeps_to_it()
    {
        var solver = new Solver(new(4) { MaxEvals = 167 }, Goal.Minimize);
        var askers = new List<string>();
        while (solver.Ask() is { } batch)
        {
            askers.AddRange(Enumerable.Repeat(batch.Strategy, batch.Count));
            solver.Tell([.. Enumerable.Range(0, batch.Count).Select(i => Functions.Bowl(batch[i]))]);
        }

        // 80 · (196 - 167) / (196 - 80).
        Assert.Equal(Enumerable.Range(0, 20), Enumerable.Range(0, askers.Count).Where(k => askers[k] == "model"));
    }

    private static long ModelEvaluations(Problem problem) => Schedule.ModelEvaluations(new(problem, Goal.Minimize));
}
