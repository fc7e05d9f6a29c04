using System.ComponentModel;
using System.Diagnostics;
using Grpc.Core;

namespace Rmpss.Client.Remote;

/// <summary>Started on first use, reused, and gone when this process is, since it exits when its input closes.</summary>
internal static class PrivateServer
{
    public const string Unix = "unix:";

    private const string Ready = "listening on ";
    private static readonly TimeSpan TimeToStart = TimeSpan.FromMinutes(1);
    private static readonly Lock Gate = new();
    private static Task<(Process Process, string Address)>? running;

    /// <summary>Either unix:PATH, or TOKEN@HOST:PORT.</summary>
    public static async ValueTask<string> AddressAsync(CancellationToken cancellationToken) =>
        (await Running().WaitAsync(cancellationToken).ConfigureAwait(false)).Address;

    private static Task<(Process Process, string Address)> Running()
    {
        lock (Gate)
        {
            // A cleaner of temporary files may take the socket from under a server that has long been idle.
            if (
                running is { IsCompletedSuccessfully: true, Result: var (process, address) }
                && (
                    process.HasExited
                    || address.StartsWith(Unix, StringComparison.Ordinal) && !File.Exists(address[Unix.Length..])
                )
            )
            {
                End(process);
                running = null;
            }

            return running = running is null or { IsFaulted: true } ? StartAsync(Executable()) : running;
        }
    }

    private static string Executable()
    {
        var name = OperatingSystem.IsWindows() ? "rmpss.exe" : "rmpss";
        string[] folders =
        [
            AppContext.BaseDirectory,
            .. Environment
                .GetEnvironmentVariable("PATH")
                ?.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
                ?? [],
        ];
        return Environment.GetEnvironmentVariable("RMPSS_SERVER_BIN") is { Length: > 0 } given
            ? given
            : folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists)
                ?? throw Failure(
                    "A named run needs the rmpss server, which is neither beside this application nor on the PATH."
                );
    }

    private static async Task<(Process, string)> StartAsync(string executable)
    {
        var process = Launch(executable);
        using var limit = new CancellationTokenSource(TimeToStart);
        var line = process.StandardOutput.ReadLineAsync(limit.Token).AsTask();
        await ((Task)line).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (
            line is { IsCompletedSuccessfully: true, Result: { } text }
            && text.StartsWith(Ready, StringComparison.Ordinal)
        )
        {
            return (process, text[Ready.Length..]);
        }

        End(process);
        throw Failure($"{executable} did not start as an rmpss server; see its output above, if any.");
    }

    private static Process Launch(string executable)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(executable, ["serve", "--embedded"])
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    CreateNoWindow = true,
                    Environment = { ["DOTNET_EnableDiagnostics"] = "0" },
                }
            )!;
        }
        catch (Win32Exception error)
        {
            throw Failure(
                $"Cannot run the rmpss server {executable}: {new Win32Exception(error.NativeErrorCode).Message}."
            );
        }
    }

    private static void End(Process process)
    {
        process.Kill();
        process.Dispose();
    }

    private static RpcException Failure(string cause)
    {
        var message = $"{cause} Set RMPSS_SERVER_BIN to the server's executable, or give the address of a server.";
        return new(new(StatusCode.Unavailable, message), message);
    }
}
