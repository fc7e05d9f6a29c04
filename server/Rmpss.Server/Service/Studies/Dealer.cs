using Rmpss.Designers;
using Rmpss.Server.Service.Runs;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Studies;

/// <summary>A request for trials, while it waits for them.</summary>
internal sealed record Ask(string RequestId, int Count, double? Lease, CancellationToken Abandoned)
{
    public TaskCompletionSource<List<V1.Trial>> Answer { get; } = new();
}

/// <summary>
/// Serves all the asks that wait at a study from one fit. Dealing is idempotent, so it is simply done again until every ask
/// has its fill: first with the trials that are there, and then with new points.
/// </summary>
/// <remarks>
/// Replicas take turns to choose points, since optimistic retries would grow with the square of their number. Correctness
/// does not rest on the turn: points are dropped if another replica has handed out any that they did not allow for.
/// </remarks>
internal sealed class Dealer(StudyCache.Visit visit, Cores.Share share, CallWatch watch, ServerSettings settings)
{
    private const int MostPollingMilliseconds = 20;

    private static readonly string Replica = $"{Guid.NewGuid():N}";

    public async Task ServeAll(CancellationToken cancellationToken)
    {
        var asks = visit.TakeAsks();
        try
        {
            // A request that is sent again may catch up with itself.
            var distinct = asks.DistinctBy(ask => ask.RequestId).ToList();
            var hands = await Deal(distinct, cancellationToken);
            foreach (var ask in asks)
            {
                var hand = hands[ask.RequestId];
                _ = hand.Refusal is null
                    ? ask.Answer.TrySetResult(hand.Trials)
                    : ask.Answer.TrySetException(hand.Refusal);
            }
        }
        catch (Exception error)
        {
            asks.ForEach(ask => ask.Answer.TrySetException(error));
        }
    }

    private async Task<Dictionary<string, Hand>> Deal(List<Ask> asks, CancellationToken cancellationToken)
    {
        Choice? choice = null;
        while (true)
        {
            var round = await visit.Store.Change(visit.Name, ledger => DealOnce(ledger, asks, choice));
            watch.Changed(round.Ledger.Events);
            choice = null;
            if (round.IsOver)
            {
                return round.Hands;
            }

            if (round.HasTurn)
            {
                choice = await visit.Solve(share, replica => Choose(replica, round.Missing));
                continue;
            }

            do
            {
                await Task.Delay(Random.Shared.Next(1, MostPollingMilliseconds), cancellationToken);
            } while (visit.Store.IsTurnTaken(visit.Name));
        }
    }

    private static Choice Choose(StudyReplica replica, int count)
    {
        var soFar = replica.Review(isUpToDate: count == 0);
        var proposals = soFar.Status == Status.Running ? replica.Propose(count) : [];
        return new(replica, soFar, proposals, IsAll: proposals.Count < count || count == 0);
    }

    private Round DealOnce(Ledger ledger, List<Ask> asks, Choice? choice)
    {
        choice = choice?.Replica.Knows(ledger) == true ? choice : null;
        if (choice is not null)
        {
            ledger.Adopt(choice.SoFar);
        }

        var held = asks.ConvertAll(ask => ledger.HeldBy(ask.RequestId, ask.Lease));
        var (lapsed, fresh) = (ledger.Lapsed(), new Queue<Proposal>(choice?.Proposals ?? []));
        var most = Capacity.PendingTrials(ledger.Summary.Width);
        var missing = 0;
        Dictionary<string, Hand> hands = [];
        foreach (var (ask, trials) in asks.Zip(held))
        {
            var again = Math.Clamp(ask.Count - trials.Count, 0, lapsed.Count);
            var wanted = (int)Math.Clamp(ask.Count - trials.Count - again, 0, Math.Max(0, ledger.Room - missing));
            if (trials is [] && ledger.Counts.Pending + missing + (long)wanted > most)
            {
                hands[ask.RequestId] = new([], TooMany(ledger, wanted, most));
                continue;
            }

            wanted = Math.Min(wanted, most - ledger.Counts.Pending - missing);
            var made = Math.Min(wanted, fresh.Count);
            trials.AddRange(
                Enumerable.Range(0, again).Select(_ => ledger.Offer(lapsed.Dequeue(), ask.RequestId, ask.Lease))
            );
            trials.AddRange(
                Enumerable.Range(0, made).Select(_ => ledger.Offer(fresh.Dequeue(), ask.RequestId, ask.Lease))
            );
            missing += wanted - made;
            hands[ask.RequestId] = new([
                .. trials.Where(trial => trial.IsPending).Select(trial => trial.At(ledger.Now)),
            ]);
        }

        Footprint.CheckStored(missing > 0 ? ledger.Summary.StoredBytes : 0, settings);
        var needsVerdict = ledger.Study.Status == V1.Status.Unspecified && ledger.MayHaveEnded && choice is null;
        if (choice?.IsAll == true || missing == 0 && !needsVerdict)
        {
            ledger.EndTurn(Replica);
            return new(ledger, hands, missing, IsOver: true, HasTurn: false);
        }

        return new(ledger, hands, missing, IsOver: false, ledger.TakeTurn(Replica));
    }

    private static Refusal TooMany(Ledger ledger, int wanted, int most) =>
        new(
            V1.ErrorReason.TooManyTrials,
            $"Study {ledger.Study.Name} has {Text.Count(ledger.Counts.Pending, "trial")} under way, and {wanted} more would pass its limit of {most}. Tell or release some first."
        );

    /// <summary>New points, and whether they are all that there will be.</summary>
    private sealed record Choice(StudyReplica Replica, Result SoFar, List<Proposal> Proposals, bool IsAll);

    private sealed record Hand(List<V1.Trial> Trials, Refusal? Refusal = null);

    private sealed record Round(Ledger Ledger, Dictionary<string, Hand> Hands, int Missing, bool IsOver, bool HasTurn);
}
