using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// MA-ES, the matrix adaptation evolution strategy (Beyer and Sendhoff, 2017): a normal distribution, and the rules by
/// which it follows its best samples.
/// </summary>
/// <remarks>
/// Departs by drawing mirrored pairs, by giving the worse half negative weights, which shrink the directions that did
/// badly, and by adapting the step size at half the path's rate.
/// </remarks>
internal sealed class MaEs
{
    /// <summary>
    /// Stands in for the usual cap of 1 - c_1: with negative weights, a faster rate could collapse the shape.
    /// </summary>
    private const double MostSampleRate = 0.5;

    private readonly double[] mean,
        path,
        weights,
        signedWeights;
    private readonly double[][]? shape;
    private readonly double mass,
        pace,
        pathRate,
        sampleRate;
    private readonly List<(double[] Normal, double[] Step)> drawn = [];
    private double sigma;

    public MaEs(double[] mean, double sigma, int count, bool isShaped)
    {
        var n = mean.Length;
        (this.mean, this.sigma, path) = (mean, sigma, new double[n]);
        shape = isShaped ? [.. Enumerable.Range(0, n).Select(i => Vec.Unit(n, i))] : null;

        // The defaults of CMA-ES (Hansen, 2016, table 1): the weights, then mu_eff, c_sigma, c_1 and c_mu.
        var raw = Vec.Of(count, k => Math.Log((count + 1) / 2.0) - Math.Log(k + 1));
        var (above, below) = (raw.Where(weight => weight > 0).Sum(), -raw.Where(weight => weight < 0).Sum());
        weights = Vec.Of(count, k => Math.Max(0, raw[k]) / above);
        signedWeights = Vec.Of(count, k => raw[k] / (raw[k] > 0 ? above : below));
        mass = 1 / Vec.Dot(weights, weights);
        pace = (mass + 2) / (n + mass + 5);
        pathRate = 2 / (Math.Pow(n + 1.3, 2) + mass);
        sampleRate = Math.Min(MostSampleRate, 2 * (mass - 2 + 1 / mass) / (Math.Pow(n + 2, 2) + mass));
    }

    public double[] Mean => mean;

    public int Count => weights.Length;

    /// <summary>The typical size of a coordinate's deviation.</summary>
    public double Width => shape is null ? sigma : sigma * Math.Sqrt(shape.Average(row => Vec.Dot(row, row)));

    /// <summary>Samples come in mirrored pairs, whose luck cancels.</summary>
    public List<double[]> Draw(Rng rng)
    {
        drawn.Clear();
        while (drawn.Count < weights.Length)
        {
            var normal = Vec.Of(mean.Length, _ => rng.Normal());
            var step = Shaped(normal);
            drawn.Add((normal, step));
            drawn.Add((Vec.Times(-1, normal), Vec.Times(-1, step)));
        }

        return drawn.ConvertAll(sample => Vec.Step(mean, sigma, sample.Step));
    }

    /// <summary>Takes the indices of the last samples, best first.</summary>
    public void Adapt(int[] order)
    {
        Vec.AddTo(path, -pace, path);
        foreach (var (rank, index) in order.Index())
        {
            Vec.AddTo(mean, sigma * weights[rank], drawn[index].Step);
            Vec.AddTo(path, Math.Sqrt(pace * (2 - pace) * mass) * weights[rank], drawn[index].Normal);
        }

        var shapedPath = Shaped(path);
        var (normals, factors) = (Array.ConvertAll(order, index => drawn[index].Normal), new double[order.Length]);
        for (var i = 0; shape is not null && i < shape.Length; i++)
        {
            for (var rank = 0; rank < order.Length; rank++)
            {
                factors[rank] = sampleRate / 2 * signedWeights[rank] * drawn[order[rank]].Step[i];
            }

            Vec.AddTo(shape[i], -pathRate / 2, shape[i]);
            Vec.AddTo(shape[i], pathRate / 2 * shapedPath[i], path);
            Matrix.AddTo(shape[i], factors, normals);
        }

        // By chance alone the path would be about the root of n - 1/2 long. A longer one asks for longer steps.
        sigma *= Math.Exp(pace / 2 * (Vec.Norm(path) / Math.Sqrt(mean.Length - 0.5) - 1));
    }

    private double[] Shaped(double[] normal) => shape is null ? normal : Matrix.Times(shape, normal);
}
