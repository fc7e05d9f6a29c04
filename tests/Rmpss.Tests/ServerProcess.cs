using System.Diagnostics;
using Grpc.Net.Client;

namespace Rmpss.Tests;

/// <summary>The real executable, on a free loopback port.</summary>
public sealed class ServerProcess : IDisposable
{
    private readonly Process process = Start("serve", "--listen", "127.0.0.1:0");
    private readonly List<string> log = [];

    public ServerProcess()
    {
        process.ErrorDataReceived += (_, line) =>
        {
            lock (log)
            {
                log.Add(line.Data ?? "");
            }
        };
        process.BeginErrorReadLine();
        Address = process.StandardOutput.ReadLine()!["listening on ".Length..];
        Channel = GrpcChannel.ForAddress(
            $"http://{Address}",
            new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } }
        );
    }

    public string Address { get; }

    public GrpcChannel Channel { get; }

    public static Process Start(params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "rmpss"), arguments)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;

    /// <summary>Waits until the log has a line with these words. The limit only keeps a failure from hanging.</summary>
    public async Task Logs(string words)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!HasLogged(words))
        {
            await Task.Delay(10, limit.Token);
        }
    }

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Channel.Dispose();
        Kill();
        process.Dispose();
    }

    private bool HasLogged(string words)
    {
        lock (log)
        {
            return log.Exists(line => line.Contains(words, StringComparison.Ordinal));
        }
    }
}
