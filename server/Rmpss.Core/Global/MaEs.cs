using Rmpss.Numerics;

namespace Rmpss.Global;

/// <summary>
/// MA-ES, the matrix adaptation evolution strategy (Beyer and Sendhoff, 2017). Samples are m + σMz for normal z. With
/// weights w on the better half and the evolution path p, M ← M (I + c1/2 (pp' - I) + cμ/2 (Σ w zz' - I)).
/// </summary>
/// <remarks>Departs by drawing mirrored pairs, and by the damping 2 in σ ← σ exp(cσ/2 (|p| / √(n - 1/2) - 1)).</remarks>
internal sealed class MaEs
{
    private readonly double[] path;
    private readonly double[] weights;
    private readonly double[][]? matrix;
    private readonly double muEff,
        cSigma,
        c1,
        cMu;
    private readonly List<(double[] Z, double[] Step)> drawn = [];
    private double sigma;

    /// <summary>Unless it is shaped, M stays the identity.</summary>
    public MaEs(double[] mean, double sigma, int count, bool isShaped)
    {
        var n = mean.Length;
        Mean = mean;
        this.sigma = sigma;
        path = new double[n];
        matrix = isShaped ? [.. Enumerable.Range(0, n).Select(i => Vec.Unit(n, i))] : null;

        // The defaults of CMA-ES (Hansen, 2016, table 1).
        var raw = Vec.Of(count / 2, k => Math.Log((count + 1) / 2.0) - Math.Log(k + 1));
        weights = Vec.Times(1 / Vec.Sum(raw), raw);
        muEff = 1 / Vec.Dot(weights, weights);
        cSigma = (muEff + 2) / (n + muEff + 5);
        c1 = 2 / (Math.Pow(n + 1.3, 2) + muEff);
        cMu = Math.Min(1 - c1, 2 * (muEff - 2 + 1 / muEff) / (Math.Pow(n + 2, 2) + muEff));
    }

    public double[] Mean { get; }

    public int Count => 2 * weights.Length;

    /// <summary>The typical size of a coordinate's deviation.</summary>
    public double Width => matrix is null ? sigma : sigma * Math.Sqrt(matrix.Average(row => Vec.Dot(row, row)));

    /// <summary>Samples come in mirrored pairs, whose luck cancels.</summary>
    public List<double[]> Draw(Rng rng)
    {
        drawn.Clear();
        while (drawn.Count < Count)
        {
            var z = Vec.Of(Mean.Length, _ => rng.Normal());
            var step = Shaped(z);
            drawn.Add((z, step));
            drawn.Add((Vec.Times(-1, z), Vec.Times(-1, step)));
        }

        return drawn.ConvertAll(sample => Vec.Step(Mean, sigma, sample.Step));
    }

    /// <summary>Takes the indices of the last samples, best first.</summary>
    public void Adapt(int[] order)
    {
        var zs = Array.ConvertAll(order[..weights.Length], index => drawn[index].Z);
        var steps = Array.ConvertAll(order[..weights.Length], index => drawn[index].Step);
        Matrix.AddTo(Mean, Vec.Times(sigma, weights), steps);
        Vec.AddTo(path, -cSigma, path);
        Matrix.AddTo(path, Vec.Times(Math.Sqrt(cSigma * (2 - cSigma) * muEff), weights), zs);
        var shapedPath = Shaped(path);
        foreach (var (i, row) in (matrix ?? []).Index())
        {
            Vec.AddTo(row, -(c1 + cMu) / 2, row);
            Vec.AddTo(row, c1 / 2 * shapedPath[i], path);
            Matrix.AddTo(row, Vec.Of(weights.Length, k => cMu / 2 * weights[k] * steps[k][i]), zs);
        }

        // By chance alone the path would be about √(n - 1/2) long. A longer one asks for longer steps.
        sigma *= Math.Exp(cSigma / 2 * (Vec.Norm(path) / Math.Sqrt(Mean.Length - 0.5) - 1));
    }

    private double[] Shaped(double[] z) => matrix is null ? z : Matrix.Times(matrix, z);
}
