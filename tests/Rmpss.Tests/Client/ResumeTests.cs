using Rmpss.Client.Remote;
using static Rmpss.Tests.Client.Watched;
using static Rmpss.Tests.Functions;

namespace Rmpss.Tests.Client;

/// <summary>The client's part in resuming. The rules themselves are tested in <see cref="Server.ResumeTests"/>.</summary>
public sealed class ResumeTests(ServerProcess server) : IClassFixture<ServerProcess>
{
    private static readonly Problem Published = new(4) { Method = Method.Rmpss, MaxEvals = 60 };
    private static readonly RunOptions Here = new() { Server = "" };

    private readonly RunOptions named = new() { Server = server.Address, RunId = $"größe 重 {Guid.NewGuid()}" };

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task After_an_exception_only_the_check_is_repeated_and_it_counts_nowhere(int workers)
    {
        var (watched, batches) = (new Watched { At = [14] }, new List<long>());
        var options = named with { Workers = workers };
        await Assert.ThrowsAsync<TimeoutException>(() => Optimizer.MinimizeAsync(watched.Call, Published, options));
        var result = await Optimizer.MinimizeAsync(watched.Call, Published, options with { Callback = Note });

        Assert.Equal(Essence(Sorted(await Optimizer.MinimizeAsync(Bowl, Published, Here))), Essence(Sorted(result)));
        Assert.Equal((61, 60), (watched.Points.Count, watched.Points.Distinct().Count()));
        Assert.Equal(Enumerable.Range(2, (int)result.Batches - 1).Select(batch => (long)batch), batches);
        Assert.Empty(result.Warnings);

        // Workers may leave a gap in a batch, and its stored evaluations come first.
        Result Sorted(Result run) =>
            workers == 1 ? run : run with { Evaluated = [.. run.Evaluated.OrderBy(row => Digest(row.X))] };

        bool Note(Result soFar)
        {
            batches.Add(soFar.Batches);
            return false;
        }
    }

    [Fact]
    public async Task After_a_cancellation_the_result_so_far_begins_from_the_stored_one()
    {
        using var cancellation = new CancellationTokenSource();
        var first = new Watched { At = [14], Mishap = cancellation.Cancel };
        var cancelled = await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            Optimizer.MinimizeAsync(first.Call, Published, named, cancellation.Token)
        );
        var failed = await Assert.ThrowsAsync<TimeoutException>(() =>
            Optimizer.MinimizeAsync(new Watched { At = [2] }.Call, Published, named)
        );

        var (before, after) = (Optimizer.ResultOf(cancelled)!, Optimizer.ResultOf(failed)!);
        Assert.Equal((14, before.Value), (after.Evaluations, after.Value));
        Assert.Equal(before.X, after.X);
        Assert.Equal(first.Points, after.Evaluated.Select(row => Digest(row.X)));
    }

    [Fact]
    public async Task A_changed_function_is_warned_of_and_its_check_cannot_reach_the_target()
    {
        var (problem, calls) = (Published with { Target = -1 }, 0);
        await Assert.ThrowsAsync<TimeoutException>(() =>
            Optimizer.MinimizeAsync(new Watched { At = [14] }.Call, problem, named)
        );
        var result = await Optimizer.MinimizeAsync(w => ++calls == 1 ? -2 : Bowl(w), problem, named);

        Assert.Contains("changed", Assert.Single(result.Warnings), StringComparison.Ordinal);
        Assert.Equal((Status.MaxEvals, 60), (result.Status, result.Evaluations));
    }

    [Fact]
    public async Task The_time_that_earlier_calls_used_counts()
    {
        var first = new Watched { At = [3], Mishap = () => Thread.Sleep(1500) };
        await Optimizer.MinimizeAsync(first.Call, Published with { MaxEvals = 9 }, named);
        var second = new Watched { At = [2], Mishap = () => Thread.Sleep(600) };
        var result = await Optimizer.MinimizeAsync(second.Call, Published with { MaxSeconds = 2 }, named);

        Assert.Equal(Status.MaxSeconds, result.Status);
        Assert.InRange(result.Evaluations, 9, 10);
    }

    [Fact]
    public async Task An_operators_cancel_is_noticed_before_another_slow_evaluation()
    {
        var watched = new Watched { At = [3], Mishap = Cancel };
        var result = await Optimizer.MinimizeAsync(watched.Call, Published, named);
        Assert.Equal((Status.Cancelled, 3, 3), (result.Status, watched.Points.Count, result.Evaluations));

        void Cancel()
        {
            using var command = ServerProcess.Start("runs", "cancel", named.RunId!, "--server", server.Address);
            command.WaitForExit();
            Thread.Sleep(300);
        }
    }

    [Fact]
    public async Task With_no_server_a_private_one_keeps_the_run()
    {
        // The private server reads this when it starts, and no other test starts it.
        var store = Path.ChangeExtension(server.Store, "private.db");
        Environment.SetEnvironmentVariable("RMPSS_STORE", store);
        var (watched, options) = (new Watched { At = [14] }, named with { Server = "" });
        await Assert.ThrowsAsync<TimeoutException>(() => Optimizer.MinimizeAsync(watched.Call, Published, options));
        var address = await PrivateServer.AddressAsync(default);
        await Optimizer.MinimizeAsync(watched.Call, Published, options);

        Assert.Equal((61, true), (watched.Points.Count, File.Exists(store)));
        Assert.Equal(address, await PrivateServer.AddressAsync(default));
    }
}
