using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Runs;

/// <summary>
/// Counts the runs under way, in all and for each person. A call whose network was cut looks alive for minutes, so the
/// call that reconnects shares its seat and takes over its memory.
/// </summary>
internal sealed class Seats(ServerSettings settings)
{
    private readonly Lock guard = new();
    private readonly Dictionary<string, int> takenBy = [];
    private readonly Dictionary<(RunName Run, string Owner), Seat> byRun = [];
    private int taken;

    /// <param name="caller">Whose limit applies.</param>
    /// <param name="memory">This call's.</param>
    /// <param name="session">What the call says of its run, if it has one.</param>
    /// <exception cref="Refusal">None is free.</exception>
    public Seat Take(Caller caller, MemoryBudget.Reservation memory, V1.Session? session = null)
    {
        lock (guard)
        {
            if (
                session is not null
                && byRun.TryGetValue((new(caller.Person, session.RunId), session.ReconnectToken), out var former)
            )
            {
                return former.SharedWith(memory);
            }

            var own = takenBy.GetValueOrDefault(caller.Person);
            if (!caller.IsOperator && own >= settings.MaxRunsPerName)
            {
                throw Full($"{Text.Count(own, "run")} at once from {Text.Quote(caller.Person)} (--max-runs-per-name)");
            }

            if (taken >= settings.MaxRuns)
            {
                throw Full($"{Text.Count(taken, "run")} at once (--max-runs)");
            }

            (takenBy[caller.Person], taken) = (own + 1, taken + 1);
            return new(this, caller.Person, memory);
        }
    }

    private static Refusal Full(string limit) =>
        new(V1.ErrorReason.TooManyRuns, $"The server takes {limit}, and has that many. Try again later.");

    /// <summary>Each call that was given it disposes of it once.</summary>
    public sealed class Seat(Seats seats, string person, MemoryBudget.Reservation memory) : IDisposable
    {
        private MemoryBudget.Reservation latest = memory;
        private (RunName, string)? key;
        private int calls = 1;

        /// <summary>Lets a call that reconnects to this run find the seat.</summary>
        public void KeepFor(StoredRun run)
        {
            lock (seats.guard)
            {
                key ??= seats.byRun.TryAdd((run.Name, run.Owner), this) ? (run.Name, run.Owner) : null;
            }
        }

        public void Dispose()
        {
            lock (seats.guard)
            {
                if (--calls == 0)
                {
                    seats.takenBy[person]--;
                    seats.taken--;
                    if (key is { } own)
                    {
                        seats.byRun.Remove(own);
                    }
                }
            }
        }

        internal Seat SharedWith(MemoryBudget.Reservation next)
        {
            next.Replace(latest);
            (latest, calls) = (next, calls + 1);
            return this;
        }
    }
}
