using static Rmpss.Tests.Client.Watched;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Client;

public sealed class InProcessCampaignTests() : CampaignTests("");

public sealed class RemoteCampaignTests(ServerProcess server)
    : CampaignTests(server.Address),
        IClassFixture<ServerProcess>
{
    private readonly RunOptions named = new() { Server = server.Address, RunId = $"plates {Guid.NewGuid()}" };

    [Fact]
    public async Task A_run_resumes_in_the_middle_of_a_plate_with_its_evaluations_whole()
    {
        var watched = new Watched { Function = Rough, At = [9] };
        await Assert.ThrowsAsync<TimeoutException>(() => Optimizer.MinimizeAsync(watched.Call, Plates, named));
        var resumed = await Optimizer.MinimizeAsync(watched.Call, Plates, named);

        Assert.Equal(Essence(await Optimizer.MinimizeAsync(Rough, Plates, new() { Server = "" })), Essence(resumed));
        Assert.Equal(watched.Points, resumed.Evaluated.Select(row => Digest(row.X)));
    }

    [Fact]
    public async Task A_plate_of_several_chunks_outlives_its_server()
    {
        using var doomed = new ServerProcess();
        var watched = new Watched
        {
            Function = Ramp,
            At = [18],
            Mishap = doomed.Restart,
        };
        var result = await Optimizer.MinimizeAsync(watched.Call, Wide, new() { Server = doomed.Address });

        Assert.Equal(Wide.MaxEvals, result.Evaluations);
        Assert.Equal(watched.Points, result.Evaluated.Select(row => Digest(row.X)));
        Assert.Equal(result.Evaluated.Min(row => row.Value), Ramp(result.X));
    }

    [Fact]
    public async Task A_server_and_this_process_make_the_same_plan()
    {
        var campaign = new Campaign(4)
        {
            Earlier = Plates.Earlier,
            Count = 3,
            Remaining = 20,
            Pending = Table.Of([Centre]),
            Probes = Table.Of([Centre]),
        };
        Assert.Equal(
            Essence(await Optimizer.SuggestAsync(campaign, new() { Server = "" })),
            Essence(await Optimizer.SuggestAsync(campaign, named))
        );
    }
}

/// <summary>Noise, batch sizes, earlier data and suggestions are the same in-process and through a server.</summary>
public abstract class CampaignTests(string address)
{
    protected static readonly Problem Plates = new(4)
    {
        Noise = Noise.Unknown,
        BatchSize = 6,
        MaxEvals = 16,
        Earlier = Table.Of(
            from k in Enumerable.Range(1, 6)
            let point = new[] { 0.1 * k, 0.7 - 0.1 * k, 0.1 * (k % 3), 0.3 - 0.1 * (k % 3) }
            select new Evaluation(point, Rough(point))
        ),
    };

    /// <summary>Its one batch takes two chunks.</summary>
    protected static readonly Problem Wide = new(new Box(new double[8192], [.. Enumerable.Repeat(1.0, 8192)]))
    {
        BatchSize = 18,
        MaxEvals = 18,
    };

    private readonly RunOptions options = new() { Server = address };

    [Fact]
    public async Task Plates_come_whole_and_the_answer_has_an_error_bar()
    {
        var (sizes, bars) = (new List<int>(), new List<double>());
        var result = await Optimizer.MinimizeAsync(
            Noting(sizes, Rough),
            Plates,
            options with
            {
                Callback = Calling(soFar => bars.Add(soFar.ValueError)),
            }
        );

        Assert.Equal([6, 6, 4], sizes);
        Assert.Equal((16, 16), (result.Evaluations, result.Evaluated.Count));
        Assert.All([.. bars, result.ValueError], bar => Assert.InRange(bar, double.Epsilon, 1));
    }

    [Fact]
    public async Task A_plate_of_several_chunks_comes_whole()
    {
        var sizes = new List<int>();
        var result = await Optimizer.MinimizeAsync(Noting(sizes, Ramp), Wide, options);
        Assert.Equal([18], sizes);
        Assert.All(result.Evaluated, row => Assert.Equal(Ramp(row.X), row.Value));
        Assert.Equal(18, result.Evaluated.DistinctBy(row => row.Value).Count());
    }

    [Fact]
    public async Task A_lucky_value_does_not_cut_a_plate_short()
    {
        var calls = 0;
        var result = await Optimizer.MinimizeAsync(
            w => ++calls == 2 ? -1 : Rough(w),
            Plates with
            {
                Target = -0.99,
                MaxEvals = 6,
            },
            options
        );
        Assert.Equal(6, result.Evaluations);
    }

    [Fact]
    public async Task After_an_exception_a_lucky_value_is_in_the_history_but_is_not_the_answer()
    {
        var (calls, estimate) = (0, (Result?)null);
        var result = await Rescued(_ => ++calls == 7 ? -9 : calls % 4, Plates, fatalCall: 9, soFar => estimate = soFar);

        Assert.Equal((estimate!.Value, estimate.ValueError), (result.Value, result.ValueError));
        Assert.Equal((8, 8, -9), (result.Evaluations, result.Evaluated.Count, result.History[^1].Value));
    }

    [Fact]
    public async Task After_an_exception_with_no_estimate_yet_the_best_value_has_no_error_bar()
    {
        var calls = 0;
        var result = await Rescued(_ => -++calls, Plates with { Earlier = null }, fatalCall: 4);
        Assert.Equal((-3, double.NaN), (result.Value, result.ValueError));
    }

    [Fact]
    public async Task After_an_exception_an_earlier_row_may_still_be_the_answer()
    {
        var problem = Plates with { Noise = null, Earlier = Table.Of([new Evaluation(Centre, -1)]) };
        var result = await Rescued(Bowl, problem, fatalCall: 4);

        Assert.Equal((-1, 0), (result.Value, result.ValueError));
        Assert.Equal(result.Evaluated.Min(row => row.Value), result.History[^1].Value);
    }

    [Fact]
    public async Task A_results_evaluations_lead_to_suggestions()
    {
        var result = await Optimizer.MinimizeAsync(Bowl, new(4) { MaxEvals = 12 }, options);
        var campaign = new Campaign(4)
        {
            Earlier = Table.Of(result.Evaluated),
            Noise = null,
            Count = 3,
        };
        var plan = await Optimizer.SuggestAsync(campaign, options);

        Assert.Equal((result.Value, 3, 3), (plan.Value, plan.Points.Count, plan.Expected.Count));
        Assert.All(plan.Points, point => Assert.Equal(1, point.Sum(), 1e-12));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            Optimizer.SuggestAsync(campaign, options, new(canceled: true))
        );
    }

    [Fact]
    public async Task A_malformed_table_is_refused_by_row_and_column()
    {
        var oil = new Column("oil", [0.5, double.NaN]) { Texts = new Dictionary<int, string> { [1] = "lots" } };
        var table = new Table([new("yield", [1, 2]), oil, new("water", [0.5, 0.2])]);
        var space = new Simplex("water", "oil");
        Func<Task>[] calls =
        [
            () => Optimizer.MinimizeAsync(Bowl, new(space) { Earlier = table }, options),
            () => Optimizer.SuggestAsync(new(space) { Earlier = table }, options),
        ];
        foreach (var call in calls)
        {
            Assert.Matches("row 2.*'oil'.*'lots'", (await Assert.ThrowsAsync<InvalidProblemException>(call)).Message);
        }
    }

    /// <summary>It looks noisy, but gives a resumed run the same values.</summary>
    protected static double Rough(ReadOnlySpan<double> w) => Bowl(w) + 0.02 * Math.Sin(1e5 * (w[0] + 2 * w[1]));

    private static Func<Result, bool> Calling(Action<Result> note) =>
        soFar =>
        {
            note(soFar);
            return false;
        };

    private static Objective Noting(List<int> sizes, Func<ReadOnlySpan<double>, double> function) =>
        Objective.Vectorized(points =>
        {
            sizes.Add(points.Length);
            return [.. points.Select(point => function(point))];
        });

    private async Task<Result> Rescued(
        Func<ReadOnlySpan<double>, double> function,
        Problem problem,
        int fatalCall,
        Action<Result>? note = null
    )
    {
        var watched = new Watched { Function = function, At = [fatalCall] };
        var noting = options with { Callback = Calling(note ?? (_ => { })) };
        return Optimizer.ResultOf(
            await Assert.ThrowsAsync<TimeoutException>(() => Optimizer.MinimizeAsync(watched.Call, problem, noting))
        )!;
    }
}
