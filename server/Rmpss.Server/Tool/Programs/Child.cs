using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace Rmpss.Server.Tool.Programs;

/// <summary>One start of the user's program, and what came of it.</summary>
/// <param name="ExitCode">Null if its time ran out.</param>
/// <param name="Output">The last lines on its standard output.</param>
/// <param name="Errors">The last lines on its standard error.</param>
internal sealed record Child(int? ExitCode, string[] Output, string[] Errors)
{
    /// <summary>Something that it left running may hold its pipes open for good.</summary>
    private static readonly TimeSpan TimeToDrain = TimeSpan.FromSeconds(2);

    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public static async Task<Child> Run(
        string program,
        IEnumerable<string> arguments,
        string input,
        TimeSpan timeout,
        CancellationToken interruption
    )
    {
        using var process = Start(program, arguments);
        using var drained = new CancellationTokenSource();
        var (output, errors) = (new Tail(), new Tail());
        var pipes = Task.WhenAll(
            output.Follow(process.StandardOutput, drained.Token),
            errors.Follow(process.StandardError, drained.Token),
            Feed(process.StandardInput.BaseStream, input, drained.Token)
        );

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(interruption);
        limit.CancelAfter(timeout);
        await process.WaitForExitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        int? exitCode = process.HasExited ? process.ExitCode : null;
        if (exitCode is null)
        {
            await ProcessFamily.End(process);
        }

        drained.CancelAfter(TimeToDrain);
        await pipes;
        if (drained.IsCancellationRequested && interruption.IsCancellationRequested)
        {
            await ProcessFamily.End(process);
        }

        process.StandardOutput.Dispose();
        process.StandardError.Dispose();
        return new(exitCode, output.Lines, errors.Lines);
    }

    private static Process Start(string program, IEnumerable<string> arguments)
    {
        // Left as it is, a relative path would first be sought beside this executable.
        var path = Path.GetFileName(program) == program ? program : Path.GetFullPath(program);
        try
        {
            return Process.Start(
                new ProcessStartInfo(path, arguments)
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    StandardOutputEncoding = Utf8,
                    StandardErrorEncoding = Utf8,
                }
            )!;
        }
        catch (Win32Exception error)
        {
            var cause = Directory.Exists(path) ? "It is a folder" : new Win32Exception(error.NativeErrorCode).Message;
            var advice =
                File.Exists(path)
                    ? " A script must be executable and begin with a good #! line, or come after its interpreter."
                : program.Contains(' ')
                    ? " No shell is used, so give the program and each argument as words of their own."
                : "";
            throw new UsageException($"Cannot start {Printable.Quote(program)}: {cause}.{advice}");
        }
    }

    private static async Task Feed(Stream pipe, string input, CancellationToken stop)
    {
        try
        {
            await using (pipe)
            {
                await pipe.WriteAsync(Utf8.GetBytes($"{input}\n"), stop);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // A program that takes its point from its arguments need not read this.
        }
    }
}
