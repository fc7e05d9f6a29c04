using Grpc.Core;
using Rmpss.Protocol;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Runs;

/// <summary>Watches the calls that search, and turns each way in which one can fail into a status.</summary>
internal sealed class Admission(
    Cores cores,
    Instruments instruments,
    ILoggerFactory logs,
    IHostApplicationLifetime lifetime
)
{
    private readonly ILogger logger = logs.CreateLogger(Log.OfCalls);

    public async Task Serve(
        string spanName,
        ServerCallContext context,
        Func<CallWatch, Cores.Share, CancellationToken, Task> work
    )
    {
        var caller = Caller.Of(context);
        using var watch = new CallWatch(instruments, logger, spanName, context.RequestHeaders);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping,
            caller.Revoked
        );
        try
        {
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
        catch (OperationCanceledException) when (caller.Revoked.IsCancellationRequested)
        {
            Refuse(new(V1.ErrorReason.BadToken, "This call's token has been withdrawn."));
        }
        catch (Exception error) when (error is IOException || context.CancellationToken.IsCancellationRequested)
        {
            watch.Abandoned();
            context.Status = Grpc.Core.Status.DefaultCancelled;
        }

        void Refuse(Refusal refusal)
        {
            watch.Refused(refusal);
            refusal.End(context);
        }
    }
}
