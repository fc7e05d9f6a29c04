using System.Runtime.InteropServices;

namespace Rmpss.Server.Service.Hosting;

/// <summary>A private server lives as long as its parent does.</summary>
internal sealed class EmbeddedLifetime(IHostApplicationLifetime application) : IHostLifetime, IDisposable
{
    private readonly PosixSignalRegistration[] signals =
    [
        // A terminal's Ctrl-C may reach both, and the parent then has a run to save.
        PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = true),
        PosixSignalRegistration.Create(
            PosixSignal.SIGTERM,
            signal =>
            {
                signal.Cancel = true;
                application.StopApplication();
            }
        ),
    ];

    public Task WaitForStartAsync(CancellationToken cancellationToken)
    {
        // The kernel closes the parent's end of the pipe however it dies, even by SIGKILL.
        application.ApplicationStarted.Register(() =>
            Console
                .OpenStandardInput()
                .CopyToAsync(Stream.Null, CancellationToken.None)
                .ContinueWith(_ => application.StopApplication(), TaskScheduler.Default)
        );
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose() => Array.ForEach(signals, signal => signal.Dispose());
}
