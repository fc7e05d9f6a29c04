using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>Finds the most probable hyperparameters for a sample (Rasmussen and Williams, 2006, section 5.4.1).</summary>
internal sealed class Likelihood(TrainingSet sample, Prior prior)
{
    private static readonly double Nu = Knob.Of("nu", 1000);
    private static readonly Hyperparameter[] OfHeights = [Hyperparameter.Grain, Hyperparameter.FarGrain, Hyperparameter.Noise, Hyperparameter.Power];

    /// <summary>The search runs in deviations of the prior, in which the hyperparameters are about equally sensitive.</summary>
    public (double[] Theta, double Cost) Fit(double[] from, int iterations)
    {
        var start = Vec.Of(from.Length, k => (from[k] - prior.Means[k]) / prior.Deviations[k]);
        var (found, cost) = Lbfgs.Minimise(At, start, iterations, longest: 1, leastGain: 0.02);
        return (ThetaOf(found), cost);
    }

    /// <summary>The negative log posterior.</summary>
    public (double Value, Func<double[]> Gradient) At(double[] deviations)
    {
        var theta = ThetaOf(deviations);
        var (heights, scales) = (sample.HeightsUnder(theta), sample.ScalesOf(theta));
        double[][] points = [.. sample.Sites.Select(site => sample.Place(site.X, scales))];
        var squares = Array.ConvertAll(points, point => Vec.Dot(point, point));
        var (rows, factor) = TrainingSet.Covariance(new(theta), points, squares, heights.Errors);
        if (factor is null)
        {
            return (double.PositiveInfinity, () => []);
        }

        var whitened = factor.Forward(heights.Values);
        return ((Vec.Dot(whitened, whitened) + factor.LogDeterminant + deviations.Sum(z => (Nu + 1) * Math.Log(1 + z * z / Nu))) / 2 + heights.Cost, Gradient);

        double[] Gradient()
        {
            var (weights, pulls, gradient) = (factor.Backward(whitened), factor.Inverse(), new double[theta.Length]);
            var (bySquare, ownPulls) = (new double[points.Length], new double[points.Length]);
            var mixed = new double[scales.Length];
            foreach (var (i, pull) in pulls.Index())
            {
                // The derivative by each entry of the lower triangle, which but for the diagonal stands for two.
                Vec.AddTo(pull, -weights[i], weights.AsSpan(0, i + 1));
                ownPulls[i] = pull[i] /= 2;
                rows[i].AddGradient(pull, squares, gradient);
                for (var j = 0; j <= i; j++)
                {
                    bySquare[i] += pull[j] * rows[i].BySquare(j, squares[j]);
                    bySquare[j] += pull[j] * rows[i].BySquare(j, squares[i]);
                    pull[j] *= rows[i].ByDot(j);
                }
            }

            foreach (var (i, point) in points.Index())
            {
                Vec.Times(bySquare[i], point).CopyTo(mixed, 0);
                Matrix.AddTo(mixed, pulls[i], points.AsSpan(0, i + 1));
                for (var k = 0; k < point.Length; k++)
                {
                    gradient[(int)Hyperparameter.Scales + k] += 2 * point[k] * mixed[k];
                }
            }

            // These change only the heights and their errors, which are cheap enough to difference.
            const double Nudge = 1e-5;
            foreach (var k in OfHeights)
            {
                var other = sample.HeightsUnder(Vec.Step(theta, Nudge, Vec.Unit(theta.Length, (int)k)));
                gradient[(int)k] = (Vec.Dot(weights, Vec.Minus(other.Values, heights.Values)) + Vec.Dot(ownPulls, Vec.Minus(other.Errors, heights.Errors)) + other.Cost - heights.Cost) / Nudge;
            }

            return Vec.Of(theta.Length, k => gradient[k] * prior.Deviations[k] + (Nu + 1) * deviations[k] / (Nu + deviations[k] * deviations[k]));
        }
    }

    private double[] ThetaOf(double[] deviations) => Vec.Of(deviations.Length, k => prior.Means[k] + prior.Deviations[k] * deviations[k]);
}
