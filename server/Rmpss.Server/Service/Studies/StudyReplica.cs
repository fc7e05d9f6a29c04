using Rmpss.Designers;
using Rmpss.Protocol;
using Rmpss.Running;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Studies;

/// <summary>One edition of a study in memory, which catches up by reading only the trials that have changed.</summary>
internal sealed class StudyReplica
{
    private readonly StudyStore store;
    private readonly SortedDictionary<long, double[]> pending = [];
    private StoredRun study;
    private long epoch,
        issued;

    public StudyReplica(StudyStore store, StoredRun study, Problem problem)
    {
        this.store = store;
        this.study = study;
        Problem = problem;
        var summary = study.Summary!;
        Solver = new(problem with { Evaluated = store.SurplusOf(study) }, summary.Sense.Goal, summary.Trials.Issued);
    }

    public Problem Problem { get; }

    public StudySolver Solver { get; }

    /// <summary>Whether a row of the store is the same study, with the same problem and the same past.</summary>
    public bool Follows(StoredRun other) =>
        other.Identity == study.Identity && other.Summary!.Trials.Edition == study.Summary!.Trials.Edition;

    /// <summary>Whether it has seen every trial that was handed out, so that its proposals keep clear of them.</summary>
    public bool Knows(Ledger ledger) => Follows(ledger.Study) && ledger.Counts.Issued == issued;

    public void CatchUp(StoredRun latest)
    {
        study = latest;
        var changed = store.Since(study, epoch);
        foreach (var trial in changed)
        {
            epoch = Math.Max(epoch, trial.Epoch);
            issued = Math.Max(issued, trial.Id);
            if (trial.IsPending)
            {
                pending.TryAdd(trial.Id, trial.X);
            }
            else
            {
                pending.Remove(trial.Id);
            }
        }

        Solver.Tell([.. changed.Where(trial => trial.Place > Solver.Rows.Count).Select(trial => trial.Row)]);
        if (Solver.Rows.Count < study.Summary!.Evaluations || issued < study.Summary.Trials.Issued)
        {
            throw store.Gone(study);
        }
    }

    public Result Review(bool isUpToDate) =>
        Solver.Review(Wire.Twin<Status>(study.Status) ?? Status.Running, isUpToDate);

    public List<Proposal> Propose(int count) => Solver.Ask(count, pending.Values);

    /// <summary>Whether the store lacks something that a review has found.</summary>
    public bool IsNews(Result soFar)
    {
        var summary = study.Summary!.Clone();
        summary.Adopt(soFar);
        summary.Result = soFar.Status == Status.Running ? summary.Result : soFar.Ending();
        return !summary.Equals(study.Summary);
    }
}
