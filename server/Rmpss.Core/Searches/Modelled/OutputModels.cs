using Rmpss.Geometry;
using Rmpss.Models;
using Rmpss.Searches.Sequential;

namespace Rmpss.Searches.Modelled;

/// <summary>Keeps a model of each output that a problem names, from the same rows, and finds what they favour.</summary>
internal sealed class OutputModels
{
    /// <summary>A search on the models takes at most this many steps. It can go on from there in the next round.</summary>
    private const int MostSteps = 12;

    /// <summary>Among holdings or lots, it ends with up to so many moves, each the best of so many. Tuned.</summary>
    private const int Exchanges = 8,
        ExchangesTried = 40;

    private readonly SearchContext context;
    private readonly Candidates candidates;
    private readonly List<(Dataset Data, Surrogate Surrogate, double Sign)> others;

    public OutputModels(SearchContext context, Candidates candidates, int mostSites)
    {
        (this.context, this.candidates, Aim) = (context, candidates, Aim.Of(context.Demands!, context.Ranking));

        // A stated deviation is the objective's.
        var noise = context.Problem.Noise is null ? null : Noise.Unknown;
        others =
        [
            .. Enumerable
                .Range(1, context.Demands!.Names.Count - 1)
                .Select(k =>
                {
                    var data = new Dataset(
                        context.Table,
                        row => SignOf(k) * context.Demands.Read(row.Outputs)?[k] ?? double.NaN
                    );
                    return (data, new Surrogate(data, context.Domain.Relaxation, noise, mostSites), SignOf(k));
                }),
        ];
    }

    /// <summary>The objective, within the bounds.</summary>
    public Aim Aim { get; }

    /// <summary>Null while no row has a value.</summary>
    public Outlook? Update(Dataset objective, GaussianProcess? process, double[] focus, Failures failures)
    {
        if (!objective.Sites.Any(site => site.Count > 0))
        {
            return null;
        }

        OutputModel[] models =
        [
            ModelOf(0, objective, process),
            .. others.Select((own, k) => ModelOf(k + 1, own.Data, own.Surrogate.Update(focus))),
        ];
        return new(context, models, failures);
    }

    public void Close() => others.ForEach(own => own.Data.Close());

    /// <summary>Some starts and the end of a search from the best of them, best first by an outlook.</summary>
    public IEnumerable<Candidate> Rank(Outlook outlook, Aim aim, IEnumerable<Candidate> starts)
    {
        var found = Ranked(starts);
        if (found is not [var (start, _), ..])
        {
            return [];
        }

        var end = Descend(start, context.Domain.Region);
        if (context.Domain.IsDiscrete)
        {
            end = Descend(end, context.Domain.Piece(end.Inner, acrossLots: false));
            for (var turn = 0; turn < Exchanges; turn++)
            {
                var beside = Ranked([end, .. candidates.Beside(end, ExchangesTried)]);
                found.AddRange(beside);
                if (beside is not [var (best, _), ..] || best == end)
                {
                    break;
                }

                end = Descend(best, context.Domain.Piece(best.Inner, acrossLots: false));
            }
        }

        return found.Concat(Ranked([end])).OrderBy(entry => entry.Standing).Select(entry => entry.Candidate);

        List<(Candidate Candidate, (double Excess, double Value) Standing)> Ranked(IEnumerable<Candidate> some) =>
            [
                .. from candidate in some
                let reading = outlook.Look(candidate)
                where reading is not null
                let standing = (context.Compliance!.Excess(reading.Values), aim.ValueAt(reading.Values))
                orderby standing
                select (candidate, standing),
            ];

        Candidate Descend(Candidate from, Region region) =>
            outlook.Look(from) is { } reading
                ? candidates.Of(
                    new Sqp(region, outlook, context.Rng).Run(reading, aim, mostTurns: MostSteps).GetResult().Point
                ) ?? from
                : from;
    }

    private OutputModel ModelOf(int output, Dataset data, GaussianProcess? process)
    {
        var (bounds, sign) = (context.Demands!.Bounds[output], SignOf(output));
        var isTwoSided = double.IsFinite(sign > 0 ? bounds.Low : bounds.High);
        return new(process, data.Sites.First(site => site.Count > 0).Mean, sign, isTwoSided);
    }

    private double SignOf(int output) =>
        output == 0 ? context.Ranking.RankOf(1)
        : context.Problem.Frontier is { } frontier && frontier.Names.Contains(context.Demands!.Names[output])
            ? frontier.Maximize.Contains(context.Demands.Names[output]) ? -1
                : 1
        : double.IsFinite(context.Demands!.Bounds[output].High) ? 1
        : -1;
}
