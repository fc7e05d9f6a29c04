using System.Runtime.InteropServices;

namespace Rmpss.Server.Tool.Commands;

/// <summary>Turns Ctrl-C, a hang-up or a scheduler's request to end into a cancellation. A second one ends the process.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public Interruption() =>
        registrations = Array.ConvertAll(
            [PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGTERM],
            signal => PosixSignalRegistration.Create(signal, Hear)
        );

    public CancellationToken Token => source.Token;

    /// <summary>As a shell reports the signal.</summary>
    public int ExitCode { get; private set; }

    public void Dispose()
    {
        Array.ForEach(registrations, registration => registration.Dispose());
        source.Dispose();
    }

    private void Hear(PosixSignalContext context)
    {
        // A terminal that closes sends one hang-up, and its shell another.
        context.Cancel = !source.IsCancellationRequested || context.Signal == PosixSignal.SIGHUP;
        ExitCode = context.Signal switch
        {
            PosixSignal.SIGHUP => 129,
            PosixSignal.SIGINT => 130,
            _ => 143,
        };
        _ = source.CancelAsync();
    }
}
