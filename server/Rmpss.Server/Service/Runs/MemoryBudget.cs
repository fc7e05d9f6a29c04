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
    private readonly Dictionary<string, long> reservedBy = [];
    private readonly double megabytesPerName;
    private long reserved;

    public MemoryBudget(ServerSettings settings, Instruments instruments)
    {
        Megabytes = settings.MaxTotalMegabytes;
        megabytesPerName = settings.MaxMegabytesPerName ?? Megabytes / 2;
        instruments.WatchMemory(() => Interlocked.Read(ref reserved), Megabytes * Footprint.Megabyte);
    }

    private double Megabytes { get; }

    public Reservation Open(Caller caller) => new(this, caller);

    private void Raise(Reservation own, long to)
    {
        Pool[] shared = [new(Megabytes, "for all its runs (--max-total-megabytes)", () => reserved)];
        var person = own.Caller.Person;
        Pool[] pools = own.Caller.IsOperator
            ? shared
            :
            [
                .. shared,
                new(
                    megabytesPerName,
                    $"for the runs of {Text.Quote(person)} (--max-megabytes-per-name)",
                    () => reservedBy.GetValueOrDefault(person)
                ),
            ];
        lock (guard)
        {
            // What can never fit must not be told to try again.
            Array.ForEach(pools, pool => pool.CheckSize(own, to));
            Array.ForEach(pools, pool => pool.CheckRoom(own, to));
            Set(own, to);
        }
    }

    private void Set(Reservation own, long to)
    {
        var change = to - own.Held;
        reserved += change;
        reservedBy[own.Caller.Person] = reservedBy.GetValueOrDefault(own.Caller.Person) + change;
        own.Held = to;
    }

    /// <summary>One call's part, which only grows until the call ends.</summary>
    public sealed class Reservation(MemoryBudget budget, Caller caller) : IDisposable
    {
        public Caller Caller => caller;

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
                var larger = Math.Max(Held, former.Held);
                budget.Set(former, 0);
                budget.Set(this, larger);
            }
        }

        public void Dispose()
        {
            lock (budget.guard)
            {
                budget.Set(this, 0);
            }
        }
    }

    /// <summary>The whole of the memory, or one person's share of it.</summary>
    private sealed record Pool(double Megabytes, string Purpose, Func<long> Reserved)
    {
        private double Bytes => Megabytes * Footprint.Megabyte;

        public void CheckSize(Reservation own, long to)
        {
            if (to > Bytes)
            {
                var lack = $"{Needs(to)}, and the server has {Megabytes:F0} MB {Purpose}.";
                throw own.IsUnderWay
                    ? new Refusal(
                        V1.ErrorReason.RunTooLarge,
                        $"The run now {lack} It can be resumed once that is raised."
                    )
                    : new(
                        V1.ErrorReason.ProblemTooLarge,
                        $"This call {lack} Fewer weights, limits or earlier rows take less."
                    );
            }
        }

        public void CheckRoom(Reservation own, long to)
        {
            var others = Reserved() - own.Held;
            if (others > 0 && others + to > (own.IsUnderWay ? 1 : ForNewCalls) * Bytes)
            {
                throw new Refusal(
                    V1.ErrorReason.TooManyRuns,
                    $"This call {Needs(to)}, and other runs leave too little of the server's {Megabytes:F0} MB {Purpose}. "
                        + "Try again later."
                );
            }
        }

        private static string Needs(long bytes) => $"needs {Math.Ceiling(bytes / Footprint.Megabyte)} MB";
    }
}
