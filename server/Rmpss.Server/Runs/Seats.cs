namespace Rmpss.Server.Runs;

/// <summary>Counts the calls under way, in all and for each person.</summary>
internal sealed class Seats(ServerSettings settings)
{
    private readonly Lock guard = new();
    private readonly Dictionary<string, int> takenBy = [];
    private int taken;

    /// <exception cref="Refusal">None is free.</exception>
    public Seat Take(Caller caller)
    {
        lock (guard)
        {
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
            return new(this, caller.Person);
        }
    }

    private static Refusal Full(string limit) =>
        new(V1.ErrorReason.TooManyRuns, $"The server takes {limit}, and has that many. Try again later.");

    public sealed class Seat(Seats seats, string person) : IDisposable
    {
        public void Dispose()
        {
            lock (seats.guard)
            {
                seats.takenBy[person]--;
                seats.taken--;
            }
        }
    }
}
