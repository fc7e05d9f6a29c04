namespace Rmpss.Server.Tool.Programs;

/// <summary>One start of the user's program, and what came of it.</summary>
/// <param name="ExitCode">Null if its time ran out.</param>
/// <param name="Output">The last lines on its standard output.</param>
/// <param name="Errors">The last lines on its standard error.</param>
internal sealed record Child(int? ExitCode, string[] Output, string[] Errors)
{
    /// <summary>Something that it left running may hold its pipes open for good.</summary>
    private static readonly TimeSpan TimeToDrain = TimeSpan.FromSeconds(2);

    public static async Task<Child> Run(
        Launcher launcher,
        IEnumerable<string> arguments,
        string input,
        TimeSpan timeout,
        CancellationToken interruption
    )
    {
        using var process = launcher.Start(arguments);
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

    private static async Task Feed(Stream pipe, string input, CancellationToken stop)
    {
        try
        {
            await using (pipe)
            {
                await pipe.WriteAsync(Launcher.Utf8.GetBytes($"{input}\n"), stop);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // A program that takes its point from its arguments need not read this.
        }
    }
}
