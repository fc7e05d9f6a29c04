using Rmpss.Geometry;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>A designer for one plan, whose points keep to the <see cref="Restrictions"/> of its campaign.</summary>
internal sealed class PlateDesigner
{
    /// <summary>Known constraints are taken to conflict if no point is found from so many random starts.</summary>
    private const int Starts = 200;

    /// <summary>A row this near to a candidate in every share of the space is that candidate, written to two decimals.</summary>
    private const double Rounded = 0.00501;

    /// <summary>The shares of the way to the inside by which a shared setting gives way.</summary>
    private static readonly double[] Retreats = [0.03, 0.1, 0.25, 0.5, 1];

    private readonly RunContext run;
    private readonly CandidateSampler sampler;
    private readonly SharedCoordinates? shared;
    private readonly List<Candidate>? shelf;
    private readonly Restrictions? forAnswer;

    /// <param name="run">Has the table.</param>
    /// <param name="same">As in <see cref="Campaign.Same"/>.</param>
    /// <param name="candidates">The points of <see cref="Campaign.Candidates"/>, and their numbers in messages.</param>
    public PlateDesigner(RunContext run, IReadOnlyList<string> same, List<(int Row, double[] X)>? candidates)
    {
        this.run = run;
        Designer = new(run, ModelCapacity.Plan);
        sampler = Designer.Sampler;
        shared = same is [] ? null : new(same, run.Problem.Space, run.Domain);
        if (run.Problem.Formulas is { } formulas)
        {
            var constraints = new KnownConstraints(formulas, run.OutputBounds!, run.Domain.Relaxation);
            forAnswer = new() { Constraints = constraints, Witness = candidates is null ? Witness(constraints) : null };
        }

        if (candidates is not null)
        {
            shelf = Admitted(candidates);
            var made = run.Table.Earlier.Where(row => row.Feasible is not null && !row.Row.HasFailed);
            var others = made.Take(Capacity.Candidates).Select(row => row.Row.X).Where(MeetsConstraints);
            forAnswer = new() { Shelf = [.. shelf.Concat(others.Select(sampler.At)).DistinctBy(own => KeyOf(own.X))] };
        }

        sampler.Restrictions = forAnswer;
    }

    public BayesianDesigner Designer { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Up to so many points, chosen together.</summary>
    /// <param name="count">How many are wanted.</param>
    /// <param name="pending">Points that are under way.</param>
    /// <param name="later">How many evaluations will follow; null if that is not known.</param>
    /// <param name="cancellationToken">Is heeded after each point.</param>
    public List<double[]> Suggest(int count, List<double[]> pending, long? later, CancellationToken cancellationToken)
    {
        var batch = new BatchAcquisition(Designer, pending, later);
        var open = shelf is null ? null : Untried(shelf, pending);
        sampler.Restrictions = open is null ? forAnswer : new() { Shelf = open };
        if (shared is not null && count > 0)
        {
            Share(shared, batch, open, count, pending, later);
        }

        List<double[]> points = [];
        while (points.Count < count && batch.Next() is { } next)
        {
            cancellationToken.ThrowIfCancellationRequested();
            open?.Remove(next);
            points.Add(next.X);
        }

        return points;
    }

    /// <summary>The frontier by the models, once they are up to date. Under noise its points have the confidence wanted.</summary>
    public List<Evaluation> Front()
    {
        if (run.Pareto is not { } pareto || Designer is not { Outputs: { } outputs, IsModelled: true })
        {
            return [];
        }

        var points =
            forAnswer?.Shelf?.Select(own => own.X).Where(x => outputs.ChanceAt(x) >= run.Problem.LeastChance)
            ?? Designer.Frontier(pareto.Count).Found.Select(trial => run.Domain.Place(trial.Point));
        return pareto.FrontOf(
            from x in points
            let expected = outputs.At(x)
            where Vec.IsFinite(expected)
            select new Evaluation(x, expected[0]) { Outputs = run.OutputBounds!.Named(expected) }
        );
    }

    private static UInt128 KeyOf(double[] x) => PointKeys.Digest(x);

    /// <summary>The setting is that of the one point which is most worth trying. On a shelf, it must be able to fill the plate.</summary>
    private void Share(
        SharedCoordinates coordinates,
        BatchAcquisition batch,
        List<Candidate>? open,
        int count,
        List<double[]> pending,
        long? later
    )
    {
        if (open is [_, ..])
        {
            var sizes = open.CountBy(own => coordinates.KeyOf(own.X)).ToDictionary();
            var enough = Math.Min(count, sizes.Values.Max());
            open.RemoveAll(own => sizes[coordinates.KeyOf(own.X)] < enough);
        }

        var visited = Designer.Data.Sites.Select(site => site.X).Concat(pending).ToList();
        var isLast = later == 0 && visited is not [];
        var leader = (isLast ? null : coordinates.Unexplored(visited, sampler)) ?? batch.MostPromising();
        open?.RemoveAll(own => leader is null || !coordinates.Agree(own.X, leader.X));
        if (open is null && leader is not null)
        {
            sampler.Restrictions = WithRoom(coordinates, leader, count);
        }
    }

    /// <summary>A setting on a bound may leave room for one point alone. It then gives way towards the inside, as little as will do.</summary>
    private Restrictions WithRoom(SharedCoordinates coordinates, Candidate leader, int count)
    {
        double[][] allowed = [leader.Inner, .. Sample(Starts).Select(own => own.Inner)];
        var inside = Matrix.Combine(Vec.Filled(allowed.Length, 1.0 / allowed.Length), allowed);
        var settings = sampler.Of(Retreats.Select(share => Vec.Between(leader.Inner, inside, share))).Prepend(leader);
        (Restrictions? Restrictions, int Room) best = (null, -1);
        foreach (var setting in settings.ToList().TakeWhile(_ => best.Room < count))
        {
            sampler.Restrictions = (forAnswer ?? new()) with { Shared = coordinates, Witness = setting };
            var room = Apart(Sample(Starts + 2 * count)).Take(count).Count();
            best = room > best.Room ? (sampler.Restrictions, room) : best;
        }

        return best.Restrictions!;
    }

    private IEnumerable<Candidate> Sample(int count) => sampler.Draw(count, () => sampler.Region.Sample(run.Rng));

    /// <summary>Each point that can be told from those before it.</summary>
    private IEnumerable<Candidate> Apart(IEnumerable<Candidate> points)
    {
        List<Candidate> kept = [];
        foreach (var point in points)
        {
            if (
                kept.TrueForAll(other => run.Domain.Relaxation.Distance(point.X, other.X) > BatchAcquisition.Separation)
            )
            {
                kept.Add(point);
                yield return point;
            }
        }
    }

    /// <summary>A candidate exists already, so one that misses its total by rounding is suggested just as it stands.</summary>
    private List<Candidate> Admitted(List<(int Row, double[] X)> candidates)
    {
        var domain = run.Domain;
        var byFault = candidates.ToLookup(own =>
            domain.Admit(domain.Mend(own.X)) is null ? "outside the space"
            : MeetsConstraints(own.X) ? null
            : "ruled out by formulas"
        );
        foreach (var rows in byFault.Where(rows => rows.Key is not null))
        {
            var numbers = Text.List(rows.Select(own => $"{own.Row}"));
            Warnings.Add(
                $"In candidates, {(rows.Count() == 1 ? $"row {numbers} is" : $"rows {numbers} are")} {rows.Key}."
            );
        }

        return byFault.Contains(null) || candidates is []
            ? [.. byFault[null].Select(own => own.X).DistinctBy(KeyOf).Select(sampler.At)]
            : throw Require.Empty($"No row of candidates can be suggested. {string.Join(' ', Warnings)}");
    }

    /// <summary>A row counts as a try unless it has another label than one that the answer is for.</summary>
    private List<Candidate> Untried(List<Candidate> candidates, List<double[]> pending)
    {
        var isNew = Array.ConvertAll(run.Problem.ContextColumns, name => run.Problem.Context![name] is null);
        var tried = run
            .Table.Earlier.Where(row => row.Row.Labels.Index().All(label => label.Item == 0 || isNew[label.Index]))
            .Select(row => row.Row.X);
        var known = candidates.Select(own => KeyOf(own.X)).ToHashSet();
        var relaxation = run.Domain.Relaxation;
        var isExact = pending.Concat(tried).ToLookup(x => known.Contains(KeyOf(x)));
        var rounded =
            from x in isExact[false].Take(Capacity.BatchSize)
            let nearest = candidates.MinBy(own => relaxation.Distance(x, own.X))
            where
                nearest is not null
                && Vec.MaxNorm(
                    Vec.Times(Vec.Minus(relaxation.Features(x), relaxation.Features(nearest.X)), relaxation.Scales)
                ) <= Rounded
            select nearest.X;
        var taken = isExact[true].Concat(rounded).Select(KeyOf).ToHashSet();
        return candidates.FindAll(own => !taken.Contains(KeyOf(own.X)));
    }

    /// <summary>An allowed point, which is as central as can quickly be found.</summary>
    private Candidate Witness(KnownConstraints constraints)
    {
        sampler.Restrictions = new() { Constraints = constraints };
        var region = run.Domain.Region;
        var rng = new Rng(0);
        var starts = Enumerable.Range(0, Starts).Select(_ => region.Sample(rng)).Prepend(region.Centre);
        return sampler.Of(starts).Concat(sampler.All()).FirstOrDefault()
            ?? throw Require.Refusal(
                ProblemFault.NoPointFound,
                $"No point was found that formulas and subject_to allow. {constraints.ComplaintAt(run.Domain.Relaxation.Place(constraints.Project(region.Centre, region)))}"
            );
    }

    private bool MeetsConstraints(double[] x) => forAnswer?.Constraints?.Hold(x) != false;
}
