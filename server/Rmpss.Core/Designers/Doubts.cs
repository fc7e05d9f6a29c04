using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>What a designer's models give the user reason to doubt, in words.</summary>
internal sealed class Doubts(BayesianDesigner designer)
{
    /// <summary>A model that explains less than this share of the rows left out is no guide.</summary>
    private const double LeastExplained = 0.2;

    /// <summary>A warning gives the values of so many rows, and only the numbers of the rest.</summary>
    private const int MostDetailed = 5;

    private readonly RunContext run = designer.Run;

    /// <summary>The places in the user's table of the rows that are not believed, in order, each with the outputs at fault.</summary>
    public ILookup<int, int> ByRow =>
        Suspects.Distinct().ToLookup(suspect => suspect.Position, suspect => suspect.Output);

    public IEnumerable<string> Warnings => OfRows.Concat(OfAnswer);

    /// <summary>A warning that names the rows of <see cref="Problem.Earlier"/> that are not believed, if there are any.</summary>
    private IEnumerable<string> OfRows
    {
        get
        {
            var theirs = run.Table.Earlier.Where(row => row.Turn is null).Select(row => row.Position).ToHashSet();
            var suspects = Suspects.FindAll(suspect => theirs.Contains(suspect.Position));
            var count = suspects.DistinctBy(suspect => suspect.Position).Count();
            var rows = Text.List(
                suspects.Select((suspect, k) => k < MostDetailed ? Detailed(suspect) : Named(suspect)).Distinct()
            );
            return count == 0
                ? []
                :
                [
                    $"The model does not believe {rows}. It leaves {(count == 1 ? "that value" : "those values")} out; check for a slip, or measure again.",
                ];
        }
    }

    /// <summary>Reasons why there is no answer, or not to rely on it under noise.</summary>
    private IEnumerable<string> OfAnswer
    {
        get
        {
            if (designer is { Outputs: null, Data.Rows: > 0 } && designer.Models.IsComputed(0))
            {
                foreach (var part in designer.Models.PartsOf(0).Where(k => designer.Models.Data[k].Levels is []))
                {
                    yield return Unmeasured(part);
                }
            }

            if (designer is not { IsNoisy: true, Outputs: { } outputs })
            {
                yield break;
            }

            foreach (var (k, model) in outputs.Models.Index())
            {
                if (model.Process?.Validation.Explained < LeastExplained)
                {
                    yield return $"The model cannot predict {OutputName(k)} in rows that it has not seen, so its advice is little better than a guess. More rows, less noise or a missing setting may help.";
                }

                if (model is { Process: null, Constant: double.NaN } && !designer.Models.IsComputed(k))
                {
                    yield return Unmeasured(k);
                }
            }

            var chance =
                designer.Estimate is { } answer && run.Scorer.Missed(answer.Outputs) is []
                    ? outputs.ChanceAt(answer.X)
                    : double.NaN;
            if (chance < run.Problem.LeastChance)
            {
                yield return $"No point is known yet that meets subject_to with a probability of {Text.Number(run.Problem.LeastChance)} (confidence). The likeliest has {Text.Number(Math.Floor(100 * chance) / 100)}.";
            }
        }
    }

    /// <summary>Under noise, a penalty in a table is not believed either, though it is modelled as a failure.</summary>
    private List<Suspect> Suspects =>
        field ??= [
            .. from data in designer.Models.Data.Index()
            where !designer.Models.IsComputed(data.Index)
            let penalties = data.Item.Split().Failed.Where(_ => designer.IsNoisy).SelectMany(site => site.Rows)
            from row in designer.Models.DoubtedIn(data.Index).Concat(penalties)
            where row.Position is not null
            orderby row.Position, data.Index
            select new Suspect(row.Position!.Value, data.Index, row.Value),
        ];

    private string Unmeasured(int output) =>
        $"No row has a value for {OutputName(output)}, so nothing is known about it.";

    private string OutputName(int output) =>
        run.OutputBounds is { } named ? Text.Quote(named.Names[output]) : "the value";

    private string Named(Suspect suspect) => $"row {(run.Problem.Earlier ?? new([])).NumberOf(suspect.Position)}";

    private string Detailed(Suspect suspect)
    {
        var model = designer.Outputs!.Models[suspect.Output];
        var expected = designer.Models.HeldOut(suspect.Position, suspect.Output);
        var instead = expected is { } value ? $", and the other rows suggest {Text.Number(value, 3)}" : "";
        return $"{Named(suspect)} ({OutputName(suspect.Output)} is {Text.Number(model.Sign * suspect.Value, 6)}{instead})";
    }

    private sealed record Suspect(int Position, int Output, double Value);
}
