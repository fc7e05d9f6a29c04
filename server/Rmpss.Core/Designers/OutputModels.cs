using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>Keeps an independent Gaussian process for each measured output that a problem names, or for its one value.</summary>
internal sealed class OutputModels
{
    private readonly RunContext run;
    private readonly Surrogate[] surrogates;
    private readonly GaussianProcess?[] processes;
    private readonly CompositeModel? composite;

    public OutputModels(RunContext run, ModelCapacity capacity)
    {
        this.run = run;
        Data =
        [
            .. Enumerable
                .Range(0, run.OutputBounds?.Names.Count ?? 1)
                .Select(k => new Dataset(run.Problem, run.Table, k, SignOf(k))),
        ];
        surrogates = [.. Data.Select(SurrogateOf)];
        processes = new GaussianProcess?[Data.Count];
        composite = run.Problem.Formulas is { } formulas ? new(formulas, run.Domain.Relaxation) : null;

        // A stated deviation is the objective's, or that of its parts.
        Surrogate SurrogateOf(Dataset data, int output)
        {
            var noise = PartsOf(0).Contains(output) || run.Problem.Noise is null ? run.Problem.Noise : Noise.Unknown;
            return new(
                data,
                new(run.Domain.Relaxation, noise, data.Factors),
                capacity,
                mayBeLog: noise is not null || IsConstraint(output),
                () => Vouched(output)
            );
        }
    }

    /// <summary>The objective's first.</summary>
    public IReadOnlyList<Dataset> Data { get; }

    /// <summary>Null until the output has two different values, and if it is computed.</summary>
    public GaussianProcess? ProcessOf(int output) => processes[output];

    /// <summary>A measured output in a row of the user's table, by the other rows alone. Null without a process.</summary>
    public double? HeldOut(int position, int output) =>
        SignOf(output) * processes[output]?.Validation.Without(Data[output].SiteOf(position));

    /// <inheritdoc cref="Surrogate.Doubted"/>
    public IReadOnlySet<Observation> DoubtedIn(int output) => surrogates[output].Doubted;

    /// <inheritdoc cref="Surrogate.Update"/>
    public void Update(int output, double[]? focus, CancellationToken cancellationToken) =>
        processes[output] = IsComputed(output) ? null : surrogates[output].Update(focus, cancellationToken);

    public bool IsComputed(int output) => run.Problem.Formulas?.IsComputed(output) == true;

    /// <inheritdoc cref="Formulas.PartsOf"/>
    public int[] PartsOf(int output) => run.Problem.Formulas?.PartsOf(output) ?? [output];

    /// <summary>Whether every part of an output has a process.</summary>
    public bool IsModelled(int output) => Array.TrueForAll(PartsOf(output), part => processes[part] is not null);

    /// <summary>Null while no row has a value.</summary>
    public OutputPosterior? Posterior(FailureClassifier failures) =>
        PartsOf(0).DefaultIfEmpty().All(part => Data[part].Sites.Any(site => site.Count > 0))
            ? new(run, [.. Data.Select(ModelOf)], failures, composite)
            : null;

    /// <summary>
    /// The rows that break an output's bounds where the objective is better than at any row that meets them. Were they left
    /// out, the answer would lie just there, with nothing to say that it is safe.
    /// </summary>
    private IEnumerable<Observation> Vouched(int output)
    {
        var objectives = Data[0]
            .Sites.Where(site => site is { Count: > 0, IsPartial: false })
            .ToLookup(site => PointKeys.Digest(site.X), site => site.Mean);
        var rows = (
            from site in IsConstraint(output) ? Data[output].Sites : []
            from objective in objectives[PointKeys.Digest(site.X)]
            from row in site.Rows
            select (
                Row: row,
                Objective: objective,
                Meets: run.OutputBounds!.Bounds[output].Miss(SignOf(output) * row.Value) <= 0
            )
        ).ToList();
        var best = rows.Where(own => own.Meets).Min(own => (double?)own.Objective);
        return rows.Where(own => own.Objective < best).Select(own => own.Row);
    }

    private OutputModel ModelOf(Dataset data, int output) =>
        OutputModel.Of(
            processes[output],
            data,
            SignOf(output),
            run.OutputBounds?.Bounds[output] ?? default,
            IsConstraint(output)
        );

    private bool IsConstraint(int output) => output > 0 && SignInFrontier(output) == 0;

    private double SignInFrontier(int output) => run.Pareto?.Weights.Sum(weights => weights[output]) ?? 0;

    /// <summary>-1 where higher is better: by the goal, else by the frontier, else by the bounds.</summary>
    private double SignOf(int output) =>
        output == 0 ? run.Sense.Sign
        : !IsConstraint(output) ? SignInFrontier(output)
        : double.IsFinite(run.OutputBounds!.Bounds[output].High) ? 1
        : -1;
}
