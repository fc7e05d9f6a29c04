namespace Rmpss.Spaces.Charts;

/// <summary>An amount, in shares, that passes from one coordinate of a block to another. It may be negative.</summary>
internal readonly record struct Transfer(int Giver, int Taker, double Amount)
{
    public Transfer Shifted(int offset) => new(Giver + offset, Taker + offset, Amount);

    public double[] From(double[] point)
    {
        var moved = (double[])point.Clone();
        moved[Giver] -= Amount;
        moved[Taker] += Amount;
        return moved;
    }
}
