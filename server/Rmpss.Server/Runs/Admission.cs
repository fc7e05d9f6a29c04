using Grpc.Core;
using Rmpss.Protocol;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Runs;

/// <summary>Admits the calls that search, and turns each way in which one can fail into a status.</summary>
internal sealed class Admission(
    ServerSettings settings,
    Cores cores,
    Instruments instruments,
    ILoggerFactory logs,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>The name that operators' filters know.</summary>
    private readonly ILogger logger = logs.CreateLogger("Rmpss.Server.Runs.SolverEndpoint");
    private int callsOpen;

    public async Task Serve(
        string spanName,
        ServerCallContext context,
        Func<CallWatch, Cores.Share, CancellationToken, Task> work
    )
    {
        using var watch = new CallWatch(instruments, logger, spanName, context.RequestHeaders);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        try
        {
            if (Interlocked.Increment(ref callsOpen) > settings.MaxRuns)
            {
                throw new Refusal(
                    V1.ErrorReason.TooManyRuns,
                    $"The server takes {Text.Count(settings.MaxRuns, "run")} at once (--max-runs), and has that many. Try again later."
                );
            }

            await work(watch, cores.For(watch, ending.Token), ending.Token);
        }
        catch (InvalidProblemException error)
        {
            Refuse(new(Wire.Twin<V1.ErrorReason>(error.Reason)!.Value, error.Message));
        }
        catch (Refusal refusal)
        {
            Refuse(refusal);
        }
        catch (OperationCanceledException) when (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            Refuse(new(V1.ErrorReason.ShuttingDown, "The server is shutting down."));
        }
        catch (Exception error) when (error is IOException || context.CancellationToken.IsCancellationRequested)
        {
            watch.Abandoned();
            context.Status = Grpc.Core.Status.DefaultCancelled;
        }
        finally
        {
            Interlocked.Decrement(ref callsOpen);
        }

        void Refuse(Refusal refusal)
        {
            watch.Refused(refusal);
            refusal.End(context);
        }
    }
}
