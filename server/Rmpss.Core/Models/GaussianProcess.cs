using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>
/// Gaussian process regression of the warped values y (Rasmussen and Williams, 2006, algorithm 2.1). With K = LL' among the
/// sites, a point whose covariances with them are k has μ = k·K⁻¹y and σ² = k(x, x) − |L⁻¹k|². Points are in the user's
/// units, and have the labels that the answer is for.
/// </summary>
internal sealed class GaussianProcess
{
    /// <summary>Added to the variances in turn, until the sites can be factorised.</summary>
    private static readonly double[] ExtraVariances = [0, 1e-12, 1e-9, 1e-6, 1e-3, 1];

    /// <summary>The share of a point's prior variance below which the rest is rounding.</summary>
    private const double LeastVariance = 1e-13;

    private readonly Covariance covariance;
    private readonly (double Times, double Plus) amongTargets;
    private Cholesky factor;
    private double[] weights;
    private double[][] points;
    private double[] squares;
    private int[][] labels;

    private GaussianProcess(
        TrainingSet sample,
        ValueMap values,
        WarpedSite[] sites,
        Covariance covariance,
        Cholesky factor
    )
    {
        Sample = sample;
        Values = values;
        this.covariance = covariance;
        this.factor = factor;
        points = covariance.Points;
        squares = covariance.Squares;
        labels = covariance.Labels;
        amongTargets = covariance.Groups.Between(sample.Target, sample.Target);
        weights = factor.Backward(factor.Forward(Array.ConvertAll(sites, site => site.Value)));
        Validation = new(sample, values, sites, covariance, factor, weights);
    }

    public TrainingSet Sample { get; }

    public ValueMap Values { get; }

    public CrossValidation Validation { get; }

    public Nugget Nugget => Values.Nugget;

    /// <summary>Null if the numbers overflow, as when values span all that a double can hold.</summary>
    public static GaussianProcess? Of(TrainingSet sample, double[] theta)
    {
        var values = sample.ValuesUnder(theta);
        var covariance = new Covariance(sample, theta);
        var sites = values.Of(sample);

        // Hyperparameters that suited fewer sites may leave these too close to tell apart.
        foreach (var extra in ExtraVariances.TakeWhile(_ => sites.All(site => double.IsFinite(site.Value))))
        {
            if (Cholesky.InPlace(covariance.With(Array.ConvertAll(sites, site => site.Variance + extra))) is { } factor)
            {
                return new(sample, values, sites, covariance, factor);
            }
        }

        return null;
    }

    /// <summary>The process that has seen some more sites, as far as its own can represent them.</summary>
    public GaussianProcess Including(IReadOnlyList<TrainingSite> more, CancellationToken cancellationToken)
    {
        var wider = Copy();
        if (
            more.Count > 0
            && InducingPoints.Condition(Sample, Values, covariance, more, cancellationToken) is var (joint, values)
        )
        {
            wider.factor = joint;
            wider.weights = joint.Backward(joint.Forward(values));
        }

        return wider;
    }

    public double Warp(double objective) => Values.Apply(Sample.Scale.Apply(objective), Sample.Target);

    public double Unwarp(double warped) => Sample.Scale.Invert(Values.Invert(warped, Sample.Target));

    /// <summary>The derivative of <see cref="Unwarp"/>.</summary>
    public double StretchAt(double warped)
    {
        var scaled = Values.Invert(warped, Sample.Target);
        return Values.StretchAt(scaled, Sample.Target) * Sample.Scale.StretchAt(scaled);
    }

    /// <summary>The true objective at a point. Two errors reach the further end of an interval that the warp has skewed.</summary>
    public Estimate EstimateAt(double[] x)
    {
        var at = At(x);
        var value = Unwarp(at.Mean);
        var reach = 2 * at.Error.Value;
        return new(
            x,
            value,
            Math.Max(Unwarp(at.Mean + reach) / 2 - value / 2, value / 2 - Unwarp(at.Mean - reach) / 2)
        );
    }

    /// <summary>The standard deviation of one measurement at a point, in objectives.</summary>
    public double NoiseAt(double[] x)
    {
        var at = At(x);
        return StretchAt(at.Mean) * Math.Sqrt(at.Noise + Nugget.Near);
    }

    /// <summary>That of the level which the measurements of a run's batch share.</summary>
    public double BatchNoiseAt(double[] x) =>
        Sample.Form.Factors is [.., { Kind: FactorKind.Batch }]
            ? StretchAt(At(x).Mean) * covariance.Groups.LevelDeviations[^1]
            : 0;

    /// <summary>A process that does not share in what this one fantasises later, nor this in what it does.</summary>
    public GaussianProcess Copy() => (GaussianProcess)MemberwiseClone();

    public Posterior At(double[] x) => new(this, x);

    /// <summary>
    /// Takes a point to have been measured so many times, at just the warped value that is expected there (the kriging
    /// believer of Ginsbourger and others, 2010). Means stay as they are, and variances shrink.
    /// </summary>
    public void Fantasise(Posterior posterior, int repeats)
    {
        factor = factor.With([
            .. posterior.Whitened,
            Math.Sqrt(posterior.Variance + posterior.Noise / repeats + Nugget.Near),
        ]);
        points = [.. points, posterior.Point];
        squares = [.. squares, posterior.Square];
        labels = [.. labels, Sample.Target];
    }

    /// <summary>The process at one point. It keeps up with whatever is fantasised later.</summary>
    public sealed class Posterior
    {
        private readonly GaussianProcess process;
        private readonly Kernel.Row row;
        private readonly double[] features,
            covariances;
        private double[]? whitened;
        private double? prior;

        public Posterior(GaussianProcess process, double[] x)
        {
            this.process = process;
            X = x;
            features = process.Sample.Form.Relaxation.Features(x);
            Point = process.covariance.Map.Place(features);
            Square = Vec.Dot(Point, Point);
            row = process.covariance.Kernel.Between(Matrix.Times(process.points, Point), Square, process.squares);
            covariances = process.covariance.Groups.Apply(row.Values, process.Sample.Target, process.labels);
            Mean = Vec.Dot(process.weights, covariances);
        }

        public double[] X { get; }

        public double[] Point { get; }

        public double Square { get; }

        public double Mean { get; }

        public double Variance
        {
            get
            {
                prior ??= PriorWith(Point, Square);
                return Math.Max(prior.Value - Vec.Dot(Whitened, Whitened), LeastVariance * prior.Value);
            }
        }

        /// <inheritdoc cref="CrossValidation.ErrorAt"/>
        public StandardError Error => process.Validation.ErrorAt(Mean, Variance);

        /// <summary>The variance of one measurement here.</summary>
        public double Noise =>
            process.Values.NoiseAt(process.Sample.Features.Covariates(features), process.Sample.Target);

        /// <summary>That of its logarithm, by the features.</summary>
        public double[] LogNoiseGradient =>
            process.Sample.Features.CovariateGradient(features, process.Values.NoiseSlopes);

        /// <inheritdoc cref="FeatureMap.Extrapolation"/>
        public (double Value, double[] Gradient) Extrapolation => process.Sample.Features.Extrapolation(features);

        /// <summary>L⁻¹k.</summary>
        public double[] Whitened
        {
            get
            {
                whitened ??= process.factor.Forward(covariances);
                for (var i = whitened.Length; i < process.points.Length; i++)
                {
                    var own = process.factor[i];
                    whitened =
                    [
                        .. whitened,
                        (PriorWith(process.points[i], process.squares[i]) - Vec.Dot(whitened, own)) / own[i],
                    ];
                }

                return whitened;
            }
        }

        public double Covariance(Posterior other) =>
            PriorWith(other.Point, other.Square) - Vec.Dot(Whitened, other.Whitened);

        /// <summary>
        /// The gradient, by the features, of a weighted sum of the mean and of covariances with some fixed points, which may
        /// include this one. Nothing may have been fantasised since this posterior was made.
        /// </summary>
        public double[] Gradient(double byMean, params ReadOnlySpan<(double Weight, Posterior Other)> terms)
        {
            var factors = new double[process.points.Length];
            var gradient = new double[Point.Length];
            foreach (var (weight, other) in terms)
            {
                var pair = With(other.Point, other.Square);
                var scaled = weight * process.amongTargets.Times;
                Vec.AddTo(gradient, scaled * pair.ByDot(0), other.Point);
                Vec.AddTo(gradient, 2 * scaled * pair.BySquare(0, other.Square), Point);
                Vec.AddTo(factors, -weight, other.Whitened);
            }

            factors = terms.IsEmpty ? factors : process.factor.Backward(factors);
            Vec.AddTo(factors.AsSpan(0, process.weights.Length), byMean, process.weights);
            var groups = process.covariance.Groups;
            var bySquare = 0.0;
            for (var j = 0; j < factors.Length; j++)
            {
                factors[j] *= groups.IsEmpty ? 1 : groups.Between(process.Sample.Target, process.labels[j]).Times;
                bySquare += factors[j] * row.BySquare(j, process.squares[j]);
                factors[j] *= row.ByDot(j);
            }

            Matrix.AddTo(gradient, factors, process.points);
            return Vec.Times(Vec.Step(gradient, 2 * bySquare, Point), process.covariance.Map.Slopes(features));
        }

        private double PriorWith(double[] point, double square) =>
            process.amongTargets.Times * With(point, square).Values[0] + process.amongTargets.Plus;

        private Kernel.Row With(double[] point, double square) =>
            process.covariance.Kernel.Between([Vec.Dot(Point, point)], Square, [square]);
    }
}
