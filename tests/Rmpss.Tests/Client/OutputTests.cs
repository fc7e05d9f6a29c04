using static Rmpss.Tests.Client.Watched;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Client;

public sealed class InProcessOutputTests() : OutputTests("");

public sealed class RemoteOutputTests(ServerProcess server) : OutputTests(server.Address), IClassFixture<ServerProcess>
{
    private static readonly RunOptions Here = new() { Server = "" };

    private readonly RunOptions named = new() { Server = server.Address, RunId = $"outputs {Guid.NewGuid()}" };

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_killed_server_changes_nothing(int workers)
    {
        using var doomed = new ServerProcess();
        var watched = new Watched { At = [3, 31], Mishap = Restart };
        var options = new RunOptions { Server = doomed.Address, Workers = workers };
        var result = await Optimizer.MinimizeAsync(Watching(watched), Capped, options);

        Assert.Equal(Essence(await Optimizer.MinimizeAsync(Plain, Capped, Here)), Essence(result));
        Assert.Equal(result.Evaluations, watched.Points.Count);

        void Restart()
        {
            lock (doomed)
            {
                doomed.Restart();
            }
        }
    }

    [Fact]
    public async Task A_frontier_resumes_and_is_given_again()
    {
        var watched = new Watched { At = [20] };
        await Assert.ThrowsAsync<TimeoutException>(() => Optimizer.FrontierAsync(Watching(watched), TradeOff, named));
        var resumed = await Optimizer.FrontierAsync(Plain, TradeOff, named);
        var again = await Optimizer.FrontierAsync(Plain, TradeOff, named);

        var whole = await Optimizer.FrontierAsync(Plain, TradeOff, Here);
        Assert.Equal((Essence(whole), Essence(whole)), (Essence(resumed), Essence(again)));
        Assert.Empty(again.Warnings);
    }

    [Fact]
    public async Task A_server_and_this_process_make_the_same_plan()
    {
        var campaign = await NewCampaign();
        var (here, there) = (
            await Optimizer.SuggestAsync(campaign, Here),
            await Optimizer.SuggestAsync(campaign, named)
        );
        Assert.Equal(Essence(here with { Measured = [] }), Essence(there with { Measured = [] }));
    }
}

/// <summary>Outputs, their bounds and frontiers are the same in-process and through a server.</summary>
public abstract class OutputTests(string address)
{
    protected static readonly Objective Plain = Objective.WithOutputs(w => Recipe(w));

    protected static readonly Problem TradeOff = new(4)
    {
        Frontier = new()
        {
            Minimize = ["cost"],
            Maximize = ["first"],
            Count = 8,
        },
        MaxEvals = 300,
    };

    private readonly RunOptions options = new() { Server = address };

    [Fact]
    public async Task The_answer_is_the_best_point_within_the_bounds()
    {
        var result = await Optimizer.MinimizeAsync(Plain, Capped with { MaxEvals = 300 }, options);

        Assert.True(result.IsFeasible);
        Assert.InRange(result.Outputs["first"], 0.4, 1);
        Assert.Equal(0.12, result.Value, 1e-4);
        Assert.Equal(Recipe(result.X), result.Outputs);
        Assert.All(result.Evaluated, row => Assert.Equal(Recipe(row.X), row.Outputs));
        Assert.All(result.History, step => Assert.InRange(step.X![0], 0.4, 1));
    }

    [Fact]
    public async Task Every_form_of_function_gives_the_same_run()
    {
        Dictionary<string, double> shared = [];
        Objective[] forms =
        [
            Objective.WithOutputs((w, token) => Task.Run(() => Recipe(w), token)),
            Objective.VectorizedWithOutputs(points => [.. points.Select(w => Recipe(w))]),
            Objective.WithOutputs(w =>
            {
                foreach (var (name, number) in Recipe(w))
                {
                    shared[name] = number;
                }

                return shared;
            }),
        ];
        var expected = Essence(await Optimizer.MinimizeAsync(Plain, Capped, new() { Server = "" }));
        foreach (var (form, workers) in forms.Zip([3, 1, 1]))
        {
            Assert.Equal(
                expected,
                Essence(await Optimizer.MinimizeAsync(form, Capped, options with { Workers = workers }))
            );
        }
    }

    [Fact]
    public async Task A_bound_that_no_point_meets_is_named()
    {
        var problem = Capped with { SubjectTo = new Dictionary<string, Bounds> { ["first"] = (2, null) } };
        var result = await Optimizer.MinimizeAsync(Plain, problem, options);

        Assert.Equal((Status.Infeasible, false, false), (result.Status, result.Success, result.IsFeasible));
        Assert.Equal(result.Evaluated.Max(row => row.X[0]), result.Outputs["first"]);
        Assert.Contains("'first'", result.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Only_a_point_within_the_bounds_reaches_a_target()
    {
        var result = await Optimizer.MinimizeAsync(Plain, Capped with { Target = 2, MaxEvals = 300 }, options);

        Assert.Equal(Status.Target, result.Status);
        Assert.Equal(result.Evaluated[^1].X, Assert.Single(result.Evaluated, row => row.X[0] >= 0.4).X);
    }

    [Fact]
    public async Task No_outputs_or_NaN_in_a_bounded_one_fails_the_point()
    {
        var calls = 0;
        var function = Objective.WithOutputs(w =>
            ++calls switch
            {
                2 => null,
                3 => new(Recipe(w)) { ["first"] = double.NaN },
                4 => new(Recipe(w)) { ["last"] = double.NaN },
                _ => Recipe(w),
            }
        );
        var rows = (await Optimizer.MinimizeAsync(function, Capped, options)).Evaluated;

        Assert.Equal([1, 2], Enumerable.Range(0, rows.Count).Where(k => double.IsNaN(rows[k].Value)));
        Assert.Empty(rows[1].Outputs);
        Assert.Equal(Bowl(rows[2].X), rows[2].Outputs["cost"]);
    }

    [Fact]
    public async Task A_missing_output_is_named_and_costs_no_other_evaluation()
    {
        var function = Objective.VectorizedWithOutputs(points =>
            [.. points.Select((w, k) => k == 1 ? new() { ["cost"] = 1, ["frist"] = 1 } : Recipe(w))]
        );
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            Optimizer.MinimizeAsync(function, Capped with { BatchSize = 5 }, options)
        );

        Assert.Matches("'first'.*'cost' and 'frist'", error.Message);
        Assert.Equal(4, Optimizer.ResultOf(error)!.Evaluated.Count(row => row.Outputs.Count == 3));
    }

    [Fact]
    public async Task After_an_exception_a_point_within_the_bounds_beats_a_better_one_outside()
    {
        var calls = 0;
        var function = Objective.WithOutputs(_ =>
            ++calls == 8
                ? throw new TimeoutException()
                : new Dictionary<string, double> { ["cost"] = calls == 6 ? 9 : -calls, ["first"] = calls == 6 ? 1 : 0 }
        );
        var error = await Assert.ThrowsAsync<TimeoutException>(() =>
            Optimizer.MinimizeAsync(function, Capped with { BatchSize = 4 }, options)
        );

        var result = Optimizer.ResultOf(error)!;
        Assert.Equal((7, 9, 1, true), (result.Evaluations, result.Value, result.Outputs["first"], result.IsFeasible));
        Assert.Equal(6, Assert.Single(result.History).Evaluation);
    }

    [Fact]
    public async Task A_function_of_the_wrong_form_gets_advice()
    {
        (Func<Task> Call, string Words)[] mistakes =
        [
            (() => Optimizer.MinimizeAsync(Plain, new(4), options), "Problem.Objective"),
            (() => Optimizer.MinimizeAsync(Bowl, Capped, options), "Objective.WithOutputs"),
            (() => Optimizer.FrontierAsync(Plain, Capped, options), "Problem.Frontier"),
            (() => Optimizer.MinimizeAsync(Plain, Capped with { Method = Method.Rmpss }, options), "subject_to"),
        ];
        foreach (var (call, words) in mistakes)
        {
            Assert.Contains(
                words,
                (await Assert.ThrowsAsync<InvalidProblemException>(call)).Message,
                StringComparison.Ordinal
            );
        }
    }

    [Fact]
    public async Task A_frontier_trades_one_output_for_the_other()
    {
        var front = (await Optimizer.FrontierAsync(Plain, TradeOff, options)).Front;

        Assert.InRange(front.Count, 4, 8);
        Assert.All(front, row => Assert.Equal(Recipe(row.X), row.Outputs));
        Assert.All(
            front.Zip(front.Skip(1)),
            pair => Assert.True(pair.First.Value < pair.Second.Value && pair.First.X[0] < pair.Second.X[0])
        );
        Assert.True(front[0].Value < 0.01 && front[^1].X[0] > 0.9);
    }

    [Fact]
    public async Task A_results_evaluations_lead_to_suggestions()
    {
        var plan = await Optimizer.SuggestAsync(await NewCampaign(), options);

        Assert.Equal(Bowl(plan.X), plan.Outputs["cost"]);
        Assert.Equal(3, plan.ExpectedOutputs.Count);
        Assert.All(
            plan.Points.Zip(plan.ExpectedOutputs),
            pair => Assert.Equal(pair.First[0], pair.Second["first"], 0.1)
        );
    }

    private protected static Objective Watching(Watched watched) =>
        Objective.WithOutputs(w =>
        {
            watched.Call(w);
            return Recipe(w);
        });

    protected async Task<Campaign> NewCampaign() =>
        new(4)
        {
            Objective = Capped.Objective,
            SubjectTo = Capped.SubjectTo,
            Earlier = Table.Of(
                (await Optimizer.MinimizeAsync(Plain, Capped with { MaxEvals = 20 }, options)).Evaluated
            ),
            Noise = null,
            Count = 3,
        };
}
