using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Hosting;

/// <summary>Gives each call its reservation. gRPC reads a lone request ahead of the endpoint, so that is covered here.</summary>
internal sealed class MemoryGuard(MemoryBudget budget, Instruments instruments)
{
    private static readonly string[] WithLoneRequests =
    [
        $"/{V1.SuggestService.Descriptor.FullName}",
        $"/{V1.StudyService.Descriptor.FullName}",
        $"/{V1.RunService.Descriptor.FullName}",
    ];

    public async Task GuardCall(HttpContext context, RequestDelegate next)
    {
        using var memory = budget.Open(context.Features.Get<Caller>() ?? Caller.Operator);
        context.Features.Set(memory);
        try
        {
            if (WithLoneRequests.Any(service => context.Request.Path.StartsWithSegments(service)))
            {
                await new Doorway(context.Request.BodyReader, memory).AwaitNext(context.RequestAborted);
            }
        }
        catch (Refusal refusal)
        {
            instruments.Refused(refusal.Reason);
            refusal.End(context.Response);
            return;
        }

        await next(context);
    }
}
