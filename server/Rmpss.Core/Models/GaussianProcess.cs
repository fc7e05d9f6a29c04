using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Models;

/// <summary>
/// What a sample says about the warped values at other points (Rasmussen and Williams, 2006, algorithm 2.1). Points are in the
/// user's units.
/// </summary>
internal sealed class GaussianProcess
{
    /// <summary>
    /// The process takes its hyperparameters and its form for certain, so errors that users see are widened by this
    /// factor. Tuned for two of them to hold the truth about 19 times in 20.
    /// </summary>
    private const double ErrorInflation = 1.4;

    /// <summary>Added to the errors in turn, until the sites can be factorised.</summary>
    private static readonly double[] ExtraErrors = [0, 1e-12, 1e-9, 1e-6, 1e-3, 1];

    /// <summary>The share of a point's prior variance below which the rest is rounding.</summary>
    private const double LeastVariance = 1e-13;

    private readonly TrainingSet sample;
    private readonly Kernel kernel;
    private Cholesky factor;
    private readonly double[] scales,
        weights;
    private double[][] points;
    private double[] squares;

    private GaussianProcess(TrainingSet sample, double[] theta, WarpedValues warped, double[][] points, Cholesky factor)
    {
        (this.sample, kernel, scales, Warped) = (sample, new(theta), sample.ScalesOf(theta), warped);
        (this.points, squares, this.factor) = (points, SquaresOf(points), factor);
        weights = factor.Backward(factor.Forward(warped.Values));
    }

    public WarpedValues Warped { get; }

    /// <summary>The standard deviation of the noise, in objectives.</summary>
    public double NoiseDeviation => Math.Sqrt(Warped.Noise) * Warped.Warp.Unit * Warped.Warp.Width;

    public IReadOnlyList<DesignSite> Sites => sample.Sites;

    /// <summary>Null if the numbers overflow, as when values span all that a double can hold.</summary>
    public static GaussianProcess? Of(TrainingSet sample, double[] theta)
    {
        var (warped, points) = (sample.WarpedUnder(theta), sample.PointsUnder(theta));

        // Hyperparameters that suited fewer sites may leave these too close to tell apart.
        foreach (var extra in ExtraErrors.TakeWhile(_ => Vec.IsFinite(warped.Values)))
        {
            var errors = Array.ConvertAll(warped.Errors, error => error + extra);
            if (new Kernel(theta).Among(points, SquaresOf(points), errors).Factor is { } factor)
            {
                return new(sample, theta, warped, points, factor);
            }
        }

        return null;
    }

    public static double[] SquaresOf(double[][] points) => Array.ConvertAll(points, point => Vec.Dot(point, point));

    public double Warp(double objective) => Warped.Warp.Apply(objective) - Warped.Floor;

    public double Unwarp(double warped) => Warped.Warp.Invert(warped + Warped.Floor);

    /// <summary>The true objective at a point, and its standard error.</summary>
    public Estimate EstimateAt(double[] x)
    {
        var posterior = At(x);
        var error = ErrorInflation * Math.Sqrt(posterior.Variance + Warped.Nugget.Near);
        return new(x, Unwarp(posterior.Mean), Unwarp(posterior.Mean + error) / 2 - Unwarp(posterior.Mean - error) / 2);
    }

    /// <summary>A process that does not share in what this one fantasises later, nor this in what it does.</summary>
    public GaussianProcess Copy() => (GaussianProcess)MemberwiseClone();

    public Posterior At(double[] x) => new(this, sample.Place(x, scales));

    /// <summary>
    /// Takes a point to have been measured, with an error of some variance, at just the warped value that is expected there
    /// (the kriging believer of Ginsbourger and others, 2010). Means stay as they are, and variances shrink.
    /// </summary>
    public void Fantasise(Posterior posterior, double error)
    {
        factor = factor.With([.. posterior.Whitened, Math.Sqrt(posterior.Variance + error)]);
        (points, squares) = ([.. points, posterior.Point], [.. squares, posterior.Square]);
    }

    /// <summary>The warped value expected at each site from the others alone (equation 5.12). Call it before fantasising anything.</summary>
    public double[] HeldOut() =>
        Vec.Of(
            weights.Length,
            i => Warped.Values[i] - weights[i] / Math.Pow(Vec.Norm(factor.Forward(Vec.Unit(weights.Length, i))), 2)
        );

    /// <summary>The process at one point. It keeps up with whatever is fantasised later.</summary>
    public sealed class Posterior
    {
        private readonly GaussianProcess process;
        private readonly Kernel.Row row;
        private double[]? whitened;
        private double prior = double.NaN;

        public Posterior(GaussianProcess process, double[] point)
        {
            (this.process, Point, Square) = (process, point, Vec.Dot(point, point));
            row = process.kernel.Between(Matrix.Times(process.points, point), Square, process.squares);
            Mean = Vec.Dot(process.weights, row.Values);
        }

        public double[] Point { get; }

        public double Square { get; }

        public double Mean { get; }

        public double Variance
        {
            get
            {
                prior = double.IsNaN(prior) ? With(Point, Square).Values[0] : prior;
                return Math.Max(prior - Vec.Dot(Whitened, Whitened), LeastVariance * prior);
            }
        }

        /// <summary>The covariances with the sites, divided by their factor.</summary>
        public double[] Whitened
        {
            get
            {
                whitened ??= process.factor.Forward(row.Values);
                for (var i = whitened.Length; i < process.points.Length; i++)
                {
                    var own = process.factor[i];
                    whitened =
                    [
                        .. whitened,
                        (With(process.points[i], process.squares[i]).Values[0] - Vec.Dot(whitened, own)) / own[i],
                    ];
                }

                return whitened;
            }
        }

        public double Covariance(Posterior other) =>
            With(other.Point, other.Square).Values[0] - Vec.Dot(Whitened, other.Whitened);

        /// <summary>
        /// The gradient of a weighted sum of the mean and of covariances with some fixed points, which may include this
        /// one. Nothing may have been fantasised since this posterior was made.
        /// </summary>
        public double[] Gradient(double byMean, params ReadOnlySpan<(double Weight, Posterior Other)> covariances)
        {
            var (factors, gradient) = (new double[process.points.Length], new double[Point.Length]);
            foreach (var (weight, other) in covariances)
            {
                var pair = With(other.Point, other.Square);
                Vec.AddTo(gradient, weight * pair.ByDot(0), other.Point);
                Vec.AddTo(gradient, 2 * weight * pair.BySquare(0, other.Square), Point);
                Vec.AddTo(factors, -weight, other.Whitened);
            }

            factors = covariances.IsEmpty ? factors : process.factor.Backward(factors);
            Vec.AddTo(factors.AsSpan(0, process.weights.Length), byMean, process.weights);
            var bySquare = 0.0;
            for (var j = 0; j < factors.Length; j++)
            {
                bySquare += factors[j] * row.BySquare(j, process.squares[j]);
                factors[j] *= row.ByDot(j);
            }

            Matrix.AddTo(gradient, factors, process.points);
            return Vec.Of(gradient.Length, i => (gradient[i] + 2 * bySquare * Point[i]) * process.scales[i]);
        }

        private Kernel.Row With(double[] point, double square) =>
            process.kernel.Between([Vec.Dot(Point, point)], Square, [square]);
    }
}
