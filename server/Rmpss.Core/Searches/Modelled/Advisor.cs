using Rmpss.Goals;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Spaces;
using Belief = Rmpss.Models.GaussianProcess.Belief;

namespace Rmpss.Searches.Modelled;

internal sealed class Advisor
{
    private static readonly double First = Knob.Of("first", 3),
        FirstPer = Knob.Of("firstper", 0),
        Caution = Knob.Of("caution", 0.3),
        Ev = Knob.Of("ev", 1);
    private static readonly int Pool = (int)Knob.Of("pool", 30),
        Climbs = (int)Knob.Of("climbs", 2),
        Steps = (int)Knob.Of("steps", 30),
        Design = (int)Knob.Of("design", 0);

    private readonly Domain domain;
    private readonly Relaxation relaxation;
    private readonly Surrogate surrogate;
    private readonly Candidates candidates;
    private readonly bool isNoisy;
    private long rowsSeen = -1;

    public Advisor(SearchContext context)
    {
        (domain, isNoisy) = (context.Domain, context.Problem.Noise is not null);
        (Data, relaxation, candidates) = (new(context.Table, context.Ranking), new(domain), new(domain, context.Rng));
        surrogate = new(Data, relaxation, context.Problem.Noise);
    }

    public Dataset Data { get; }

    public GaussianProcess? Process { get; private set; }

    public Candidate? Leader { get; private set; }

    public Estimate? Estimate { get; private set; }

    public void Learn()
    {
        if (rowsSeen == Data.Rows)
        {
            return;
        }

        (rowsSeen, Process) = (Data.Rows, surrogate.Update(isNoisy ? Leader?.X : null));
        var feasible = Data.Sites.Where(site => site is { Count: > 0, Feasible: not null }).ToList();
        if (Process is null)
        {
            Estimate = feasible.Count == 0 ? null : new(feasible[0].Feasible!, feasible[0].Mean, double.NaN);
            return;
        }

        var occupied = new Occupied(relaxation, Data, mayRepeat: true, 0);
        var best = feasible.OrderBy(site => site.Mean).Take(isNoisy ? 20 : 1).MinBy(site => Process.At(site.X).Mean);
        var start = best is null ? domain.Start : domain.Locate(best.Feasible!);
        List<Candidate> starts =
        [
            new(start, domain.Place(start)),
            .. isNoisy && Leader is not null ? (Candidate[])[Leader] : [],
        ];
        var deepest = Best(Merits.Depth(0), starts, _ => true, occupied, starts.Count, 3 * Steps) ?? starts[0];
        Leader = isNoisy
            ? Best(Merits.Depth(Caution), [deepest, .. starts], _ => true, occupied, 1, Steps / 2) ?? deepest
            : deepest;
        var belief = Process.At(Leader.X);
        var error = Math.Sqrt(belief.Variance + Process.Heights.Grain);
        Estimate = new(
            Leader.X,
            Process.RankOf(belief.Mean),
            (Process.RankOf(belief.Mean + error) - Process.RankOf(belief.Mean - error)) / 2
        );
    }

    public IEnumerable<Candidate> Propose(IReadOnlyList<double[]> pending, int repeats = 1)
    {
        Learn();
        var size = domain.Region.Freedom + 1;
        var clearance =
            domain.IsDiscrete ? 1e-9
            : isNoisy ? 2e-3
            : Math.Clamp(2e-3 * Math.Pow(10, 2.5 - 0.5 * Data.Sites.Count / size), 1e-9, 2e-3);
        var occupied = new Occupied(relaxation, Data, isNoisy, clearance);
        var seen = Data.Sites.Select(site => site.X).ToList();
        var process = Data.Sites.Count < First + FirstPer * size ? null : Process;
        var leader = process?.At(Leader!.X);
        var toBeat = process is null
            ? 0
            : Data
                .Sites.Where(site => site is { Count: > 0, Feasible: not null })
                .Select(site => process.HeightOf(site.Mean))
                .DefaultIfEmpty(leader!.Mean)
                .Min();
        foreach (var x in pending)
        {
            Take(x);
        }

        while (Next() is { } next)
        {
            Take(next.X);
            yield return next;
        }

        double ErrorAt(Belief belief) => process!.Heights.Grain + process.Heights.Noise / repeats;

        void Take(double[] x)
        {
            occupied.Take(x);
            seen.Add(x);
            if (process?.At(x) is { } belief)
            {
                process.Suppose(belief, ErrorAt(belief));
                toBeat = Math.Min(toBeat, belief.Mean);
                rowsSeen = -1;
            }
        }

        Candidate? Next() =>
            (process is null ? Spread() : Chosen())
            ?? candidates.All().FirstOrDefault(candidate => occupied.IsClear(candidate.X));

        Candidate? Spread()
        {
            if (
                Design == 0
                && candidates.Of(domain.Region.Centre) is { } centre
                && seen.TrueForAll(x => relaxation.Distance(x, centre.X) > 0.05)
            )
            {
                return centre;
            }
            var pool = Enumerable.Range(0, Pool).Select(_ => candidates.Of(candidates.Anywhere())).OfType<Candidate>();
            return pool.Where(candidate => occupied.IsClear(candidate.X))
                .MaxBy(candidate => seen.Select(x => relaxation.Distance(x, candidate.X)).DefaultIfEmpty(0).Min());
        }

        Candidate? Chosen()
        {
            List<Candidate> pool =
            [
                Leader!,
                .. Enumerable
                    .Range(0, Pool)
                    .SelectMany(_ => (double[][])[candidates.Anywhere(), candidates.Near(Leader!.Inner, 1e-2)])
                    .Select(inner => candidates.Of(inner, hastily: true))
                    .OfType<Candidate>(),
            ];
            if (!isNoisy)
            {
                return Best(
                    Merits.Improvement(toBeat, process!.Heights.Grain),
                    pool,
                    occupied.IsClear,
                    occupied,
                    Climbs,
                    Steps
                );
            }

            var rival = Best(Merits.Improvement(leader!), pool, occupied.IsClear, occupied, Climbs, Steps);
            if (rival is null || Ev == 0)
            {
                return rival;
            }

            var line = ((double[])[1, -1, 2, -2, 4, -4, 10, -10])
                .Select(share =>
                    candidates.Of(domain.Region.Project(Vec.Between(Leader!.Inner, rival.Inner, share)), hastily: true)
                )
                .OfType<Candidate>();
            return Best(
                Merits.Evidence(process!.At(rival.X), leader!, ErrorAt),
                [Leader!, .. line],
                occupied.IsClear,
                occupied,
                Ev > 1 ? 1 : 0,
                Steps / 2
            );
        }
    }

    private Candidate? Best(
        Merit merit,
        List<Candidate> pool,
        Func<double[], bool> isAllowed,
        Occupied occupied,
        int climbs,
        int steps
    )
    {
        var ranked = Ranked(pool).ToList();
        foreach (var (start, _) in ranked.Take(climbs).ToList())
        {
            var top = candidates.Of(Ascent.From(start.Inner, domain.Region, OnRegion, steps));
            ranked.AddRange(Ranked(top is null ? [] : [top]));
            for (
                var (round, here) = (0, Ranked([start, top ?? start]).First());
                domain.IsDiscrete && round < 5;
                round++
            )
            {
                var beside = Ranked(candidates.Beside(here.Candidate, 40)).ToList();
                ranked.AddRange(beside);
                if (beside.Count == 0 || beside[0].Merit <= here.Merit)
                {
                    break;
                }

                here = beside[0];
            }
        }

        return ranked
            .OrderByDescending(entry => entry.Merit)
            .Select(entry => entry.Candidate)
            .FirstOrDefault(candidate => isAllowed(candidate.X));

        IEnumerable<(Candidate Candidate, double Merit)> Ranked(IEnumerable<Candidate> some) =>
            some.Select(candidate => (candidate, merit: At(candidate.X).Value)).OrderByDescending(entry => entry.merit);

        (double Value, Func<double[]> Gradient) At(double[] x) =>
            occupied.IsDoomed(x) ? (double.NegativeInfinity, () => []) : merit(Process!.At(x));

        (double, Func<double[]>) OnRegion(double[] inner)
        {
            var (value, gradient) = At(relaxation.Place(inner));
            return (value, () => relaxation.PullBack(inner, gradient()));
        }
    }
}
