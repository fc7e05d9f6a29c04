using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Runs;

/// <summary>The memory that all calls share. It goes by estimates, since what has been taken cannot be refused.</summary>
internal sealed class MemoryBudget
{
    /// <summary>New calls may fill this share. The rest is kept for the runs under way, which grow.</summary>
    private const double ForNewCalls = 0.9;

    private readonly Lock guard = new();
    private long reserved;

    public MemoryBudget(ServerSettings settings, Instruments instruments)
    {
        Megabytes = settings.MaxTotalMegabytes;
        instruments.WatchMemory(() => Interlocked.Read(ref reserved), Megabytes * Footprint.Megabyte);
    }

    private double Megabytes { get; }

    public Reservation Open() => new(this);

    private void Raise(Reservation own, long to)
    {
        var (total, needed) = (Megabytes * Footprint.Megabyte, Math.Ceiling(to / Footprint.Megabyte));
        if (to > total)
        {
            var lack =
                $"needs {needed} MB, and the server has {Megabytes:F0} MB for all its runs (--max-total-megabytes).";
            throw own.IsUnderWay
                ? new Refusal(V1.ErrorReason.RunTooLarge, $"The run now {lack} It can be resumed once that is raised.")
                : new(
                    V1.ErrorReason.ProblemTooLarge,
                    $"This call {lack} Fewer weights, limits or earlier rows take less."
                );
        }

        lock (guard)
        {
            var others = reserved - own.Held;
            if (others > 0 && others + to > (own.IsUnderWay ? 1 : ForNewCalls) * total)
            {
                throw new Refusal(
                    V1.ErrorReason.TooManyRuns,
                    $"This call needs {needed} MB, and other runs leave too little of the server's "
                        + $"{Megabytes:F0} MB (--max-total-megabytes). Try again later."
                );
            }

            (reserved, own.Held) = (others + to, to);
        }
    }

    /// <summary>One call's part, which only grows until the call ends.</summary>
    public sealed class Reservation(MemoryBudget budget) : IDisposable
    {
        /// <summary>Whether the call has a run that has begun.</summary>
        public bool IsUnderWay { get; set; }

        /// <summary>Changed only under the budget's lock.</summary>
        internal long Held { get; set; }

        public static Reservation Of(ServerCallContext context) =>
            context.GetHttpContext().Features.GetRequiredFeature<Reservation>();

        /// <exception cref="Refusal">There is not so much, now or ever.</exception>
        public void GrowTo(double bytes)
        {
            if (bytes > Held)
            {
                budget.Raise(this, (long)bytes);
            }
        }

        /// <summary>Takes the place of a call that is about to end.</summary>
        public void Replace(Reservation former)
        {
            lock (budget.guard)
            {
                budget.reserved -= Math.Min(Held, former.Held);
                (Held, former.Held) = (Math.Max(Held, former.Held), 0);
            }
        }

        public void Dispose()
        {
            lock (budget.guard)
            {
                (budget.reserved, Held) = (budget.reserved - Held, 0);
            }
        }
    }
}
