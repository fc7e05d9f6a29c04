using System.Security.Cryptography;
using Rmpss.Protocol;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Runs;

/// <summary>Makes a call the one holder of its run: a new one, or the stored one of that name.</summary>
internal sealed class Claim(Store store, Caller caller, Opening opening)
{
    private static readonly TimeSpan Polling = TimeSpan.FromMilliseconds(100);

    private readonly string owner = opening.IsReconnecting ? opening.Session.ReconnectToken : $"{Guid.NewGuid():N}";

    /// <summary>With the method's name and every option written out, as the journal should have them.</summary>
    private readonly V1.Problem problem = ProblemEncoder.Encode(opening.Problem, opening.Goal);

    public async Task<Journal> Make(RunClock clock, CancellationToken cancellationToken)
    {
        var run = await Hold(cancellationToken);
        var journal = new Journal(store, run, clock);
        if (run.Status == V1.Status.Unspecified)
        {
            journal.Draft.Change(summary =>
            {
                summary.ChangeBudgets(Budgets);
                summary.Result = null;
            });
        }

        return journal;
    }

    private V1.Problem Budgets => ProblemEncoder.WithBudgets(new(), opening.Problem);

    private async Task<StoredRun> Hold(CancellationToken cancellationToken)
    {
        var name = new RunName(caller.Person, opening.Session.RunId);

        // A client that has just been killed may still be letting go. Only a later heartbeat shows a live one.
        var grace = DateTimeOffset.UtcNow + StoredRun.Heartbeat / 2;
        var matched = -1L;
        while (true)
        {
            if (name.RunId == "" || store.Find(name) is not { } run)
            {
                if (await Create(name) is { } created)
                {
                    return created;
                }

                continue;
            }

            if (run.IsStudy)
            {
                throw Refusal.OfOtherKind(name, isStudy: true);
            }

            if (run.Id != matched)
            {
                Differences.RefuseAny(store, run, problem);
                matched = run.Id;
            }

            if (!run.IsInUse || run.Owner == owner)
            {
                if (await store.Take(run, owner, StaysEnded(run) ? run.Status : V1.Status.Unspecified) is { } taken)
                {
                    return taken;
                }
            }
            else if (run.Updated > grace)
            {
                throw Refusal.InUse(name);
            }

            await Task.Delay(Polling, cancellationToken);
        }
    }

    private Task<StoredRun?> Create(RunName name) =>
        opening.IsReconnecting
            ? throw Refusal.NoSuchRun(name)
            : store.Create(
                name.RunId == ""
                    ? name with
                    {
                        RunId = $"run-{RandomNumberGenerator.GetHexString(12, lowercase: true)}",
                    }
                    : name,
                isNamed: name.RunId != "",
                owner,
                problem,
                Summary.Of(opening.Problem, opening.Goal)
            );

    private bool StaysEnded(StoredRun run)
    {
        var (summary, now) = (store.SummaryOf(run), opening.Problem);
        var then = summary.Budgets;
        return run.Status switch
        {
            V1.Status.Unspecified or V1.Status.Stopped => false,

            // A cancel reaches a client that was away, but does not bar its user from the run for ever.
            V1.Status.Cancelled => opening.IsReconnecting,
            _ => (now.MaxEvals == (then.HasMaxEvals ? then.MaxEvals : null) || now.MaxEvals <= summary.Evaluations)
                && (
                    now.MaxSeconds == (then.HasMaxSeconds ? then.MaxSeconds : null) || now.MaxSeconds <= summary.Seconds
                )
                && now.Target == (then.HasTarget ? then.Target : null),
        };
    }
}
