using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Designers;

/// <summary>
/// The posterior of computed outputs g(x, h(x)), where the formula g is known and only its parts h are modelled (Astudillo
/// and Frazier, 2019). It is taken over fixed draws h = μ(x) + σ(x) z, so it is a function of x that has a gradient.
/// </summary>
internal sealed class CompositeModel(Formulas formulas, Relaxation relaxation)
{
    /// <summary>How many draws there are for a mean and an error, and for a probability.</summary>
    private const int Draws = 32,
        DrawsForChance = 512;

    private readonly Formulas formulas = formulas;
    private readonly Relaxation relaxation = relaxation;
    private readonly double[][] few = Scores(Draws, formulas.Outputs.Count),
        many = Scores(DrawsForChance, formulas.Outputs.Count);

    private readonly int[] parts =
    [
        .. Enumerable
            .Range(0, formulas.Outputs.Count)
            .Where(formulas.IsComputed)
            .SelectMany(formulas.PartsOf)
            .Distinct(),
    ];

    /// <param name="x">A point.</param>
    /// <param name="models">One for each output.</param>
    public Posterior At(double[] x, IReadOnlyList<OutputModel> models) => new(this, x, models);

    /// <summary>Whether an output depends on one that no row has.</summary>
    public bool LacksPart(int output, IReadOnlyList<OutputModel> models) =>
        formulas.PartsOf(output).Any(part => models[part] is { Process: null, Constant: double.NaN });

    /// <summary>A Latin hypercube of standard normal scores, in antithetic pairs, so that a linear formula has its exact mean.</summary>
    private static double[][] Scores(int count, int outputs)
    {
        var rng = new Rng(0);
        var levels = Vec.Of(count / 2, i => StandardNormal.Quantile((i + 0.5) / count));
        levels = Vec.Times(Math.Sqrt(levels.Length) / Vec.Norm(levels), levels);
        var columns = Enumerable
            .Range(0, outputs)
            .Select(_ => Array.ConvertAll(rng.Shuffled(levels), level => rng.Below(2) == 0 ? level : -level))
            .ToList();

        // Among few draws, chance correlations would misstate the error of a sum or a difference.
        List<double[]> axes = [];
        foreach (var column in columns.Take(levels.Length))
        {
            axes.ForEach(axis => Vec.AddTo(column, -Vec.Dot(axis, column), axis));
            axes.Add(Vec.Times(1 / Vec.Norm(column), column));
            Vec.Times(Math.Sqrt(levels.Length), axes[^1]).CopyTo(column, 0);
        }

        return
        [
            .. from i in Enumerable.Range(0, levels.Length)
            from sign in (int[])[1, -1]
            select Vec.Of(outputs, k => sign * columns[k][i]),
        ];
    }

    /// <summary>The computed outputs at one point.</summary>
    public sealed class Posterior(CompositeModel owner, double[] x, IReadOnlyList<OutputModel> models)
    {
        private readonly Formulas formulas = owner.formulas;

        /// <summary>The formulas at the parts' medians.</summary>
        public Formulas.Values Central => field ??= Drawn(new double[models.Count]).Values;

        private Part?[] Parts =>
            field ??= [
                .. models.Select(
                    (model, k) => owner.parts.Contains(k) && model.Process?.At(x) is { } at ? new Part(model, at) : null
                ),
            ];

        private Draw[] Few => field ??= Array.ConvertAll(owner.few, Drawn);

        /// <summary>The mean and the standard deviation. The error is NaN if a part has no model yet.</summary>
        public Prediction Of(int output)
        {
            var (mean, error) = MomentsOf(output);
            var isModelled = formulas.PartsOf(output).All(part => models[part].Process is not null);
            return new(mean, isModelled && !double.IsNaN(mean) ? error : double.NaN);
        }

        /// <inheritdoc cref="OutputModel.Seen"/>
        public (double Value, Func<double[]> Gradient) Seen(int output, Stance stance)
        {
            var (mean, error) = MomentsOf(output);
            var model = models[output];
            var errors =
                stance.Margin is { } margin && model.HasInequality ? margin * NearerSide(model, mean)
                : double.IsFinite(model.Low) ? 0
                : -stance.Optimism;
            return (mean + model.Sign * errors * error, () => Gradient(output, 1, model.Sign * errors));
        }

        /// <inheritdoc cref="OutputModel.LogChanceAt"/>
        public (double Value, Func<double[]> Gradient) LogChance(int output)
        {
            var (mean, error) = MomentsOf(output);
            var model = models[output];
            var side = NearerSide(model, mean);
            var z = side * ((side > 0 ? model.High : model.Low) - model.Sign * mean) / error;
            var byZ = StandardNormal.Hazard(z) / error;
            return (StandardNormal.LogBelow(z), () => Gradient(output, -byZ * side * model.Sign, -byZ * z));
        }

        private static int NearerSide(OutputModel model, double mean) =>
            model.High - model.Sign * mean <= model.Sign * mean - model.Low ? 1 : -1;

        /// <summary>The gradient, by the features, of a weighted sum of the mean and the error.</summary>
        private double[] Gradient(int output, double byMean, double byError)
        {
            var (mean, error) = MomentsOf(output);
            var draws = DrawsOf(output);
            var own = formulas.PartsOf(output).Where(part => Parts[part] is not null).ToList();
            var byX = new double[x.Length];
            var byLevels = new double[models.Count];
            var bySpreads = new double[models.Count];
            foreach (var (values, scores) in draws)
            {
                var weight = (byMean + (error > 0 ? byError * (values[output] - mean) / error : 0)) / draws.Length;
                var slopes = values.Gradient(output);
                Vec.AddTo(byX, weight, slopes.AsSpan(0, x.Length));
                foreach (var part in own)
                {
                    var slope = weight * slopes[x.Length + part] * Parts[part]!.StretchAt(scores[part]);
                    byLevels[part] += slope;
                    bySpreads[part] += slope * scores[part];
                }
            }

            var gradient = owner.relaxation.ByFeatures(x, byX);
            own.ForEach(part => Vec.AddTo(gradient, 1, Parts[part]!.Gradient(byLevels[part], bySpreads[part])));
            return gradient;
        }

        /// <summary>The probability that some outputs, computed or parts, all meet their bounds at once.</summary>
        public double ChanceOf(IReadOnlyList<int> outputs, IReadOnlyList<Bounds> bounds) =>
            outputs.Any(output => owner.LacksPart(output, models))
                ? double.NaN
                : (
                    outputs.All(formulas.IsKnown) ? [Central] : owner.many.Select(scores => Drawn(scores).Values)
                ).Average(values => outputs.All(output => bounds[output].Miss(values[output]) == 0) ? 1.0 : 0);

        /// <summary>Draws that leave the formula's domain are left out, but the medians must lie in it.</summary>
        private Draw[] DrawsOf(int output) =>
            !formulas.IsKnown(output)
            && !double.IsNaN(Central[output])
            && Array.FindAll(Few, draw => !double.IsNaN(draw.Values[output])) is [_, ..] valid
                ? valid
                : [new(Central, new double[models.Count])];

        private (double Mean, double Error) MomentsOf(int output)
        {
            var moments = DrawsOf(output).Aggregate(default(Moments), (sum, draw) => sum.With(draw.Values[output]));
            return (moments.Mean, moments.Weight > 1 ? moments.Scatter / Math.Sqrt(moments.Weight) : 0);
        }

        private Draw Drawn(double[] scores) =>
            new(
                formulas.At(
                    x,
                    Vec.Of(models.Count, k => Parts[k]?.At(scores[k]) ?? models[k].Sign * models[k].Constant)
                ),
                scores
            );
    }

    private sealed record Draw(Formulas.Values Values, double[] Scores);

    /// <summary>A measured output at a point, as a function of a standard normal score.</summary>
    private sealed class Part(OutputModel model, GaussianProcess.Posterior at)
    {
        private readonly StandardError error = at.Error;

        public double At(double score) => model.Sign * model.Process!.Unwarp(at.Mean + score * error.Value);

        /// <summary>Its derivative by the warped value.</summary>
        public double StretchAt(double score) => model.Sign * model.Process!.StretchAt(at.Mean + score * error.Value);

        /// <summary>That of a weighted sum of the warped mean and its error.</summary>
        public double[] Gradient(double byMean, double byError) =>
            at.Gradient(byMean + byError * error.ByMean, (byError * error.BySpread, at));
    }
}
