using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Runs;

/// <summary>The memory that all calls share. It goes by estimates, since what has been taken cannot be refused.</summary>
internal sealed class MemoryBudget
{
    private readonly Lock guard = new();
    private long reserved;

    public MemoryBudget(ServerSettings settings, Instruments instruments)
    {
        Megabytes = settings.MaxTotalMegabytes;
        instruments.WatchMemory(() => Interlocked.Read(ref reserved), Megabytes * Footprint.Megabyte);
    }

    private double Megabytes { get; }

    public Reservation Open() => new(this);

    private void Raise(long from, long to)
    {
        if (to > Megabytes * Footprint.Megabyte)
        {
            throw new Refusal(
                V1.ErrorReason.ProblemTooLarge,
                $"This call needs {InMegabytes(to)} MB, and the server has {Megabytes:F0} MB for all its runs "
                    + "(--max-total-megabytes). Fewer weights, limits or earlier rows take less."
            );
        }

        lock (guard)
        {
            if (reserved - from + to > Megabytes * Footprint.Megabyte)
            {
                throw new Refusal(
                    V1.ErrorReason.TooManyRuns,
                    $"This call needs {InMegabytes(to)} MB, and other runs leave too little of the server's "
                        + $"{Megabytes:F0} MB (--max-total-megabytes). Try again later."
                );
            }

            Interlocked.Add(ref reserved, to - from);
        }

        static double InMegabytes(long bytes) => Math.Ceiling(bytes / Footprint.Megabyte);
    }

    /// <summary>One call's part, which only grows until the call ends.</summary>
    public sealed class Reservation(MemoryBudget budget) : IDisposable
    {
        private long held;

        public static Reservation Of(ServerCallContext context) =>
            context.GetHttpContext().Features.GetRequiredFeature<Reservation>();

        /// <exception cref="Refusal">There is not so much, now or ever.</exception>
        public void GrowTo(double bytes)
        {
            if (bytes > held)
            {
                budget.Raise(held, (long)bytes);
                held = (long)bytes;
            }
        }

        public void Dispose() => Interlocked.Add(ref budget.reserved, -held);
    }
}
