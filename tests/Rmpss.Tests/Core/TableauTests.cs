using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Tests.Core;

public class TableauTests
{
    [Fact]
    public void On_a_simplex_each_edge_borrows_from_the_largest_weight()
    {
        var edges = Tableau.Edges(Polytope.UnitSimplex(3), [0.3, 0.7, 0], near: 0.01);

        Assert.Equal([(0, 0.7, 0.3), (2, 0.7, 0)], edges.Select(edge => (edge.Coordinate, edge.Ahead, edge.Behind)));
        Assert.Equal(
            [
                [1, -1, 0],
                [0, -1, 1],
            ],
            edges.Select(edge => Dense(edge.Changes, 3))
        );
    }

    [Fact]
    public void On_a_limit_one_edge_runs_along_it_and_one_leaves_it()
    {
        var polytope = new Domain(new(new Simplex(3) { Limits = [new([1, 1, 0]) { Upper = 0.5 }] }))
            .Region
            .Parts[0]
            .Polytope;
        var edges = Tableau.Edges(polytope, [0.1, 0.4, 0.5], near: 0.01);

        Assert.Equal([0, -1], edges.Select(edge => edge.Coordinate));
        Rig.AssertClose([1, -1, 0, 0.4, 0.1], [.. Dense(edges[0].Changes, 3), edges[0].Ahead, edges[0].Behind]);
        Rig.AssertClose([0, 1, -1, 0, 0.4], [.. Dense(edges[1].Changes, 3), edges[1].Ahead, edges[1].Behind]);
    }

    [Fact]
    public void Edges_are_a_basis_of_the_feasible_directions_with_its_dual_and_the_room_along_each()
    {
        for (var seed = 0; seed < 60; seed++)
        {
            var (polytope, rng) = (new Domain(RandomProblems.Of(seed)).Region.Parts[0].Polytope, new Rng(seed));
            var point = polytope.Project(Vec.Of(polytope.Size, i => polytope.Centre[i] + 0.05 * rng.Normal()));
            var edges = Tableau.Edges(polytope, point, near: 0.02);

            Assert.Equal(polytope.Freedom, edges.Count);
            foreach (var (k, edge) in edges.Index())
            {
                var (move, tangent) = (Dense(edge.Changes, point.Length), Dense(edge.Changes, point.Length));
                polytope.MakeTangent(tangent);
                Rig.AssertClose(move, tangent, 1e-10);
                Rig.AssertClose(Vec.Unit(edges.Count, k), [.. edges.Select(other => other.Dual.Dot(move))], 1e-10);
                Assert.Equal(1, Vec.MaxNorm(move), 1e-13);
                Assert.Equal(polytope.Reach(point, move), edge.Ahead, 1e-10);
                Assert.Equal(polytope.Reach(point, Vec.Times(-1, move)), edge.Behind, 1e-10);
            }
        }
    }

    private static double[] Dense(Sparse sparse, int size)
    {
        var dense = new double[size];
        sparse.AddTo(dense, 1);
        return dense;
    }
}
