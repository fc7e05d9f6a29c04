namespace Rmpss.Server.Runs;

/// <summary>
/// Counts the runs under way, in all and for each person. A call whose network was cut looks alive for minutes, so the
/// call that reconnects shares its seat and takes over its memory.
/// </summary>
internal sealed class Seats(ServerSettings settings)
{
    private readonly Lock guard = new();
    private readonly Dictionary<string, int> takenBy = [];
    private readonly Dictionary<(string Person, string Owner), (int Calls, MemoryBudget.Reservation Latest)> taken = [];

    /// <param name="caller">Whose limit applies.</param>
    /// <param name="owner">The same for all of one client's calls for one run.</param>
    /// <param name="memory">This call's.</param>
    /// <exception cref="Refusal">None is free.</exception>
    public Seat Take(Caller caller, string owner, MemoryBudget.Reservation memory)
    {
        lock (guard)
        {
            var (key, own) = ((caller.Person, owner), takenBy.GetValueOrDefault(caller.Person));
            if (taken.TryGetValue(key, out var former))
            {
                memory.Replace(former.Latest);
            }
            else if (!caller.IsOperator && own >= settings.MaxRunsPerName)
            {
                throw Full($"{Text.Count(own, "run")} at once from {Text.Quote(caller.Person)} (--max-runs-per-name)");
            }
            else if (taken.Count >= settings.MaxRuns)
            {
                throw Full($"{Text.Count(taken.Count, "run")} at once (--max-runs)");
            }
            else
            {
                takenBy[caller.Person] = own + 1;
            }

            taken[key] = (former.Calls + 1, memory);
            return new(this, key);
        }
    }

    private static Refusal Full(string limit) =>
        new(V1.ErrorReason.TooManyRuns, $"The server takes {limit}, and has that many. Try again later.");

    private void Leave((string Person, string Owner) key)
    {
        lock (guard)
        {
            taken.Remove(key, out var seat);
            if (seat.Calls > 1)
            {
                taken[key] = seat with { Calls = seat.Calls - 1 };
            }
            else
            {
                takenBy[key.Person]--;
            }
        }
    }

    public sealed class Seat(Seats seats, (string Person, string Owner) key) : IDisposable
    {
        public void Dispose() => seats.Leave(key);
    }
}
