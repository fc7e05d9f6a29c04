using System.Diagnostics;
using Grpc.Net.Client;

namespace Rmpss.Tests;

/// <summary>The real executable, on a free loopback port, with a store of its own.</summary>
public sealed class ServerProcess : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("rmpss-test-");
    private readonly List<string> log = [];
    private readonly string[] arguments;
    private readonly Dictionary<string, string> environment;
    private Process process;

    public ServerProcess()
        : this([], []) { }

    private ServerProcess(string[] arguments, Dictionary<string, string> environment)
    {
        (this.arguments, this.environment) = (arguments, new(environment) { ["RMPSS_STORE"] = Store });
        (process, Address) = Serve("127.0.0.1:0");
        Channel = GrpcChannel.ForAddress(
            $"http://{Address}",
            new()
            {
                HttpHandler = new SocketsHttpHandler { UseProxy = false },
                MaxReconnectBackoff = TimeSpan.FromSeconds(1),
            }
        );
    }

    public string Address { get; }

    public GrpcChannel Channel { get; }

    /// <summary>The journal's file, unless the arguments name another.</summary>
    public string Store => Path.Combine(folder.FullName, "runs.db");

    public int Id => process.Id;

    public string Log
    {
        get
        {
            lock (log)
            {
                return string.Join('\n', log);
            }
        }
    }

    public static ServerProcess With(string[] arguments, Dictionary<string, string>? environment = null) =>
        new(arguments, environment ?? []);

    public static Process Start(params string[] arguments) => Start(arguments, new() { ["RMPSS_STORE"] = "none" });

    /// <summary>The status page, once, of a server that was given <c>--http</c>.</summary>
    public async Task<string> ReadPage()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        return await http.GetStringAsync(new Uri((await process.StandardOutput.ReadLineAsync())!.Split(' ')[^1]));
    }

    /// <summary>Kills the server, and starts another on the same port and store.</summary>
    public void Restart()
    {
        Kill();
        process.Dispose();
        (process, _) = Serve(Address);
    }

    /// <summary>Waits until the log has a line with these words. The limit only keeps a failure from hanging.</summary>
    public async Task Logs(string words)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!Log.Contains(words, StringComparison.Ordinal))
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
        folder.Delete(recursive: true);
    }

    private static Process Start(string[] arguments, Dictionary<string, string> environment)
    {
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "rmpss"), arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove("RMPSS_TOKEN");
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    private (Process, string) Serve(string address)
    {
        var started = Start(["serve", "--listen", address, .. arguments], environment);
        started.ErrorDataReceived += (_, line) =>
        {
            lock (log)
            {
                log.Add(line.Data ?? "");
            }
        };
        started.BeginErrorReadLine();
        if (started.StandardOutput.ReadLine() is { } ready)
        {
            return (started, ready["listening on ".Length..]);
        }

        started.WaitForExit();
        throw new InvalidOperationException($"The server did not start: {Log}");
    }
}
