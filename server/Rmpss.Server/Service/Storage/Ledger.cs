using Rmpss.Designers;
using Rmpss.Protocol;
using Rmpss.Running;

namespace Rmpss.Server.Service.Storage;

/// <summary>A study within one transaction: every change that its trials can undergo, and the counts that follow.</summary>
/// <param name="sql">Holds the lock on the study's row.</param>
/// <param name="study">That row.</param>
/// <param name="now">The database's time.</param>
/// <param name="where">Reads those of its trials that meet a condition.</param>
internal sealed class Ledger(Sql sql, StoredRun study, long now, Func<FormattableString, List<StoredTrial>> where)
{
    /// <summary>A point that takes this many workers with it is more likely the cause than they are.</summary>
    private const int MostOffers = 3;

    /// <summary>A replica that dies in its turn holds the others up for so long. Nothing is lost if a turn runs over.</summary>
    private const long TurnMilliseconds = 5000;

    private readonly Summary before = study.Summary!.Clone();
    private V1.Status status = study.Status;
    private bool hasWritten;

    public StoredRun Study => study;

    public Summary Summary => study.Summary!;

    public TrialCounts Counts => Summary.Trials;

    public long Now => now;

    public List<TrialEvent> Events { get; } = [];

    /// <summary>How many more trials the budget allows.</summary>
    public long Room =>
        status != V1.Status.Unspecified ? 0 : Math.Max(0, Budget - Summary.Evaluations - Counts.Pending);

    /// <summary>Whether the solver should be asked for a verdict.</summary>
    public bool MayHaveEnded =>
        status != V1.Status.Unspecified
        || Summary.Evaluations >= Budget
        || Summary is { IsNoisy: false, Budgets.HasTarget: true }
            && Summary.Sense.Reaches(Summary.BestValue, Summary.Budgets.Target);

    private long Budget =>
        StudySolver.BudgetOf(Summary.Budgets.HasMaxEvals ? Summary.Budgets.MaxEvals : null, Summary.Width);

    /// <exception cref="Refusal">There is no such trial.</exception>
    public StoredTrial this[long id] =>
        where($"id = {id}") is [var trial]
            ? trial
            : throw new Refusal(
                V1.ErrorReason.UnknownTrial,
                $"Study {study.Name} has no trial {id}. It has handed out {Text.Count(Counts.Issued, "trial")}, numbered from 1."
            );

    /// <summary>The trials that a request has had already. Their worker has only now heard of them, so their leases begin again.</summary>
    public List<StoredTrial> HeldBy(string request, double? lease) =>
        where($"request = {request}").OrderBy(trial => trial.Id).Select(trial => Renew(trial, lease)).ToList();

    /// <summary>The trials whose leases have run out and that are to be offered again. The others fail.</summary>
    public Queue<StoredTrial> Lapsed()
    {
        var lapsed = where($"place = {StoredTrial.UnderWay} AND expires <= {now}").OrderBy(trial => trial.Id).ToList();
        foreach (var trial in lapsed.Where(trial => trial.Offers >= MostOffers))
        {
            Events.Add(TrialEvent.Lost);
            Evaluate(trial.With(double.NaN));
        }

        return new(lapsed.Where(trial => trial.Offers < MostOffers && status == V1.Status.Unspecified));
    }

    public StoredTrial Offer(Proposal proposal, string request, double? lease)
    {
        Counts.Pending++;
        var chunk = new V1.Batch { Id = ++Counts.Issued, Points = Wire.Pack(proposal.X) };
        Summary.StoredBytes += chunk.CalculateSize();
        return Offer(new StoredTrial(new Entry { Chunk = chunk, Strategy = proposal.Strategy }), request, lease);
    }

    public StoredTrial Offer(StoredTrial trial, string request, double? lease)
    {
        Events.Add(trial.Offers == 0 ? TrialEvent.HandedOut : TrialEvent.Lost);
        return Renew(trial with { Request = request, Offers = trial.Offers + 1, Offered = now }, lease);
    }

    public StoredTrial Renew(StoredTrial trial, double? lease) =>
        trial.IsPending
            ? Write(trial with { Expires = (long)(now + 1000 * (lease ?? double.PositiveInfinity)) })
            : trial;

    public void Release(StoredTrial trial)
    {
        if (trial.IsPending)
        {
            Events.Add(TrialEvent.Released);
            Counts.Pending--;
            Write(trial with { Place = StoredTrial.Released });
        }
    }

    /// <summary>Takes the first value that a worker has for a trial, whatever has become of that meanwhile.</summary>
    public void Tell(StoredTrial trial)
    {
        Events.Add(TrialEvent.Told);
        trial = trial with { IsTold = true };
        if (trial.IsPending)
        {
            Evaluate(trial);
            return;
        }

        Counts.Edition++;
        Write(trial);
        if (trial.IsEvaluated)
        {
            Summary.Recount(trial.Entry);
        }
        else
        {
            Summary.OutputNames.AddRange(trial.Row.Outputs.Keys.Except(Summary.OutputNames).ToList());
        }
    }

    /// <summary>Does nothing for a request that has been here before.</summary>
    public void Add(V1.Table table, string request)
    {
        var page = Seal.Close(new Page { Added = table });
        if (
            sql.Execute(
                $"INSERT INTO rmpss_study_pages VALUES ({study.Id}, {Summary.LastPage + 1}, {request}, {page}) ON CONFLICT DO NOTHING"
            ) > 0
        )
        {
            Summary.LastPage++;
            Summary.StoredBytes += page.Length;
            Counts.Edition++;
            Counts.Count(Tables.Decode(table));
        }
    }

    /// <summary>Those that are set replace the study's. Only a change reopens it, so a worker that starts late undoes no cancel.</summary>
    public void ChangeBudgets(V1.Problem budgets)
    {
        Summary.Budgets.MergeFrom(budgets);
        if (!Summary.Budgets.Equals(before.Budgets))
        {
            Counts.Edition++;
            status = V1.Status.Unspecified;
            Summary.Result = null;
        }
    }

    /// <summary>Stores a solver's answer, and its verdict if the study has ended.</summary>
    public void Adopt(Result soFar)
    {
        Summary.Adopt(soFar);
        if (soFar.Status != Status.Running && (status != V1.Status.Cancelled || soFar.Status == Status.Cancelled))
        {
            Summary.Result = soFar.Ending();
            status = Summary.Result.Status;
        }
    }

    public V1.Status Cancel() => status = status == V1.Status.Unspecified ? V1.Status.Cancelled : status;

    /// <summary>False if another replica is choosing points.</summary>
    public bool TakeTurn(string replica) =>
        sql.Execute(
            $"""
            UPDATE rmpss_studies SET owner = {replica}, turn_ends = {now + TurnMilliseconds}
            WHERE id = {study.Id} AND (owner = {replica} OR turn_ends <= {now})
            """
        ) > 0;

    public void EndTurn(string replica) =>
        sql.Execute($"UPDATE rmpss_studies SET turn_ends = 0 WHERE id = {study.Id} AND owner = {replica}");

    public void Save()
    {
        if (!hasWritten && status == study.Status && Summary.Equals(before))
        {
            return;
        }

        Summary.Seconds = Math.Max(0, now - study.Created.ToUnixTimeMilliseconds()) / 1000.0;
        var isHeld = status == V1.Status.Unspecified && Counts.Pending > 0;
        sql.Execute(
            $"""
            UPDATE rmpss_studies SET summary = {Seal.Close(
                Summary
            )}, status = {(long)status}, is_held = {isHeld}, updated = {now}
            WHERE id = {study.Id}
            """
        );
    }

    private void Evaluate(StoredTrial trial)
    {
        Counts.Pending--;
        Summary.Count(trial.Entry);
        Write(trial with { Place = Summary.Evaluations });
    }

    private StoredTrial Write(StoredTrial trial)
    {
        sql.Execute(
            $"""
            INSERT INTO rmpss_trials VALUES ({study.Id}, {trial.Id}, {study.Epoch}, {trial.Place}, {trial.IsTold}, {trial.Request},
                {trial.Offers}, {trial.Offered}, {trial.Expires}, {Seal.Close(trial.Entry)})
            ON CONFLICT (study, id) DO UPDATE SET epoch = excluded.epoch, place = excluded.place, is_told = excluded.is_told,
                request = excluded.request, offers = excluded.offers, offered = excluded.offered, expires = excluded.expires,
                entry = excluded.entry
            """
        );
        hasWritten = true;
        return trial;
    }
}
