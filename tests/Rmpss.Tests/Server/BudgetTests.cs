namespace Rmpss.Tests.Server;

/// <summary>A search plans by its budget, which each call of a stored run may change.</summary>
public class BudgetTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly Dictionary<string, Problem> Problems = new()
    {
        ["plain"] = new(4),
        ["batched"] = new(4) { BatchSize = 4 },
        ["noisy"] = new(4) { Noise = 0.05, BatchSize = 25 },
        ["lots"] = new(new Simplex(4) { Step = 0.01 }),
    };

    public static TheoryData<string> Kinds => [.. Problems.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Whatever_its_budgets_were_a_run_is_followed_and_evaluates_only_the_extra_points(string kind)
    {
        (long? MaxEvals, double? MaxSeconds, int Evaluated)[] calls =
        [
            (10, null, 10),
            (100_000, null, 8),
            (5, null, 0),
            (null, null, 3),
            (40, null, 19),
            (null, 1000, 2),
            (100_000, null, 9),
            (100_000, null, 1),
        ];
        var (function, total) = (NoisyRunTests.NewFunction(), 0);
        foreach (var (maxEvals, maxSeconds, evaluated) in calls)
        {
            using var call = await Call.Begin(
                server,
                Problems[kind] with
                {
                    MaxEvals = maxEvals,
                    MaxSeconds = maxSeconds,
                },
                kind
            );
            await call.Answer(function, most: maxEvals < 100 ? int.MaxValue : evaluated, backwards: false);

            Assert.Equal(
                (total, evaluated),
                (
                    call.Received.First(response => response.Progress is not null).Progress.Evaluations,
                    call.Evaluated.Count
                )
            );
            Assert.DoesNotContain(call.Warnings, warning => warning.Contains("other points", StringComparison.Ordinal));
            total += evaluated;
        }
    }
}
