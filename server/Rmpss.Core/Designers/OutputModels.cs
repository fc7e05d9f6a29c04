using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>Keeps an independent Gaussian process for each output that a problem names, beside the objective's.</summary>
internal sealed class OutputModels
{
    private readonly RunContext run;
    private readonly OutputBounds named;
    private readonly List<(Dataset Data, Surrogate Surrogate)> others;

    public OutputModels(RunContext run, int mostSites)
    {
        this.run = run;
        named = run.OutputBounds!;

        // A stated deviation is the objective's.
        var noise = run.Problem.Noise is null ? null : Noise.Unknown;
        others =
        [
            .. from k in Enumerable.Range(1, named.Names.Count - 1)
            let data = new Dataset(run.Table, row => SignOf(k) * named.Read(row.Outputs)?[k] ?? double.NaN)
            select (data, new Surrogate(data, run.Domain.Relaxation, noise, mostSites)),
        ];
    }

    /// <summary>Null while no row has a value.</summary>
    public OutputPosterior? Update(
        Dataset objective,
        GaussianProcess? process,
        double[] focus,
        FailureClassifier failures
    )
    {
        if (!objective.Sites.Any(site => site.Count > 0))
        {
            return null;
        }

        var rest = others.Select((own, k) => ModelOf(k + 1, own.Data, own.Surrogate.Update(focus)));
        return new(run, [ModelOf(0, objective, process), .. rest], failures);
    }

    private OutputModel ModelOf(int output, Dataset data, GaussianProcess? process)
    {
        var sign = SignOf(output);
        var isTwoSided = double.IsFinite(sign > 0 ? named.Bounds[output].Low : named.Bounds[output].High);
        return new(process, data.Sites.First(site => site.Count > 0).Mean, sign, isTwoSided);
    }

    /// <summary>-1 where higher is better: by the goal, else by the frontier, else by the bounds.</summary>
    private double SignOf(int output) =>
        output == 0 ? run.Sense.Sign
        : run.Pareto?.Weights.Sum(weights => weights[output]) is { } sign and not 0 ? sign
        : double.IsFinite(named.Bounds[output].High) ? 1
        : -1;
}
