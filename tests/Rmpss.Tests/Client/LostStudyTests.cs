using System.Net;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging;
using Rmpss.Client.Studies;

namespace Rmpss.Tests.Client;

/// <summary>A worker that outlives its server loses no value.</summary>
public sealed class LostStudyTests : IDisposable
{
    private static readonly TimeSpan Long = TimeSpan.FromMinutes(1);

    private readonly ServerProcess server = new();

    [Fact]
    public async Task Work_goes_on_through_a_restart()
    {
        var (study, calls) = (await Open(Long), 0);

        var result = await study.WorkAsync(x =>
        {
            if (++calls == 2)
            {
                server.Restart();
            }

            return x[0];
        });

        Assert.Equal((4, 4), (calls, result.Evaluations));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_value_that_cannot_be_told_is_in_the_error(bool isCancelled)
    {
        var study = await Open(isCancelled ? Long : TimeSpan.Zero);
        using var stop = new CancellationTokenSource();
        var last = Objective.From(_ =>
        {
            server.Kill();
            stop.CancelAfter(isCancelled ? 0 : Timeout.Infinite);
            return 0.1 + 0.2;
        });
        var work = new Work(study, last, new(workers: 1) { Grace = TimeSpan.FromSeconds(0.3) }, stop.Token);

        var error = await Assert.ThrowsAnyAsync<Exception>(work.RunAsync);

        Assert.IsAssignableFrom(isCancelled ? typeof(OperationCanceledException) : typeof(RpcException), error);
        Assert.EndsWith("later that trial 1 gave 0.30000000000000004.", error.Message, StringComparison.Ordinal);
        Assert.Equal((1, 0.1 + 0.2), (Optimizer.ResultOf(error)!.Evaluations, Optimizer.ResultOf(error)!.Value));
    }

    [Fact]
    public async Task A_first_call_that_reaches_nobody_or_an_old_server_fails_at_once()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, port => port.Protocols = HttpProtocols.Http2)
        );
        await using var older = builder.Build();
        await older.StartAsync();
        Assert.StartsWith("No secure connection", await Failure($"https://{server.Address}"), StringComparison.Ordinal);
        server.Kill();

        Assert.StartsWith("No answer from the server", await Failure(server.Address), StringComparison.Ordinal);
        Assert.StartsWith(
            "There is no support for studies",
            await Failure(older.Urls.Single()),
            StringComparison.Ordinal
        );

        static async Task<string> Failure(string address)
        {
            var options = new RunOptions { Server = address, ReconnectTimeout = Timeout.InfiniteTimeSpan };
            return (
                await Assert.ThrowsAsync<RpcException>(() => Study.JoinAsync("any", options).WaitAsync(Long))
            ).Message;
        }
    }

    public void Dispose() => server.Dispose();

    private Task<Study> Open(TimeSpan patience) =>
        Study.OpenAsync(
            "lost",
            new(3) { MaxEvals = 4 },
            options: new() { Server = server.Address, ReconnectTimeout = patience }
        );
}
